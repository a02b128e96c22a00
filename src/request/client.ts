/** Drops a port, brackets, a zone, and the prefix that a dual-stack socket puts before an IPv4 address. */
export function bareAddress(text: string): string {
  if (!text.includes(":")) return text;
  return text.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, "$1$2").replace(/%.*|^::ffff:(?=\d+\.)/i, "");
}

export interface Client {
  readonly ip: string | undefined;
  readonly protocol?: string;
  readonly host?: string;
}

/** Tells the client from the peer and the forwarded headers. */
export type Unforward = (peer: string | undefined, headers: Headers) => Client;
