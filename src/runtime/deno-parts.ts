// The way to the inner parts of Deno's requests and responses, which it keeps under symbols.

/** No sample can show what comes off the wire or goes on it, so some parts are used only on the version that is tested. */
export const IS_TESTED_DENO: boolean = Deno.version.deno.startsWith("2.9.");

/** The key of a sample's part. If it has no such part, the key is one that no object has. */
export function keyOf(sample: object, name: string): symbol {
  return Object.getOwnPropertySymbols(sample).find(({ description }) => description === name) ?? Symbol();
}

export function partsOf(message: Request | Response): Record<symbol, unknown> {
  return message as unknown as Record<symbol, unknown>;
}
