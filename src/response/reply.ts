import { serialize } from "hono/utils/cookie";
import { namesIn, splitHeader } from "../text/header.ts";
import { encodeLocation } from "./results.ts";

/** The attributes of a cookie. */
export interface CookieOptions {
  /** `/` by default. */
  readonly path?: string;
  /** By default, only the host that set it gets it back. */
  readonly domain?: string;
  /** In seconds, up to 400 days. With neither this nor `expires`, it lasts until the browser closes. */
  readonly maxAge?: number;
  /** When it ends. */
  readonly expires?: Date;
  /** Hides it from scripts. */
  readonly httpOnly?: boolean;
  /** Sends it only over https. */
  readonly secure?: boolean;
  /** Whether requests from other sites carry it. */
  readonly sameSite?: "Strict" | "Lax" | "None";
  /** Keeps it apart for each site that embeds this one. */
  readonly partitioned?: boolean;
}

/**
 * What is set ahead of the answer. In `complete`, it holds the status and headers that were sent.
 *
 * @internal
 */
export interface Reply {
  /** The status for a plain value, or for a chain that ends without an answer. */
  status: number | undefined;
  /** Added to any answer that lacks them. */
  readonly headers: Headers;
  /** Sets a cookie. The value is percent-encoded, and `ctx.cookie` decodes it. */
  cookie(name: string, value: string, options?: CookieOptions): void;
  /** Deletes a cookie. `path` and `domain` must be those that it was set with. */
  clearCookie(name: string, options?: CookieOptions): void;
}

/** RFC 6265 promises no more than this for a cookie, and browsers drop a larger one without a word. */
const MAX_COOKIE = 4096;

/** Headers about a body, or its caching, that an error response has taken the place of. */
const OF_THE_BODY =
  /^(?:content-(?!security-policy).*|etag|last-modified|expires|age|accept-ranges|location|(?:.*-)?cache-control|surrogate-control)$/;

export function addVary(headers: Headers, names: string): void {
  const known = namesIn(headers, "vary");
  for (const name of splitHeader(names)) {
    if (!known.includes(name.toLowerCase()) && !known.includes("*")) headers.append("vary", name);
    known.push(name.toLowerCase());
  }
}

/** Cookies with the same name, domain, path and partitioning replace each other. */
function slotOf(line: string): string {
  const attributes = [/;\s*domain=([^;]*)/i, /;\s*path=([^;]*)/i, /;\s*(partitioned)/i];
  return [line.split("=")[0], ...attributes.map((part) => part.exec(line)?.[1])].join(";");
}

export function setCookies(headers: Headers, lines: readonly string[]): void {
  headers.delete("set-cookie");
  for (const line of lines) headers.append("set-cookie", line);
}

export class PendingReply implements Reply {
  status: number | undefined;
  #headers: Headers | undefined;
  /** The headers that were sent, which are copied if someone asks for them. */
  #sent: HeadersInit | undefined;
  /** What was last added, and to which response, so that a callback that removes or changes it is not overruled. */
  #added: Map<string, string> | undefined;
  #addedTo: Response | undefined;

  /** What `complete` sees. It is a copy, so changing it changes nothing. */
  static sent(status: number, headers: HeadersInit): PendingReply {
    const reply = new PendingReply();
    reply.status = status;
    reply.#sent = headers;
    return reply;
  }

  get headers(): Headers {
    return this.#headers ??= new Headers(this.#sent);
  }

  get hasHeaders(): boolean {
    return this.#headers !== undefined;
  }

  get contentType(): string | undefined {
    return this.#headers?.get("content-type") ?? undefined;
  }

  cookie(name: string, value: string, options?: CookieOptions): void {
    let line: string;
    try {
      if (options?.sameSite === "None" && !options.secure) throw new Error("SameSite=None needs `secure`");
      if (Number.isNaN(options?.expires?.getTime() ?? options?.maxAge)) {
        throw new Error("its expiry is not a valid time");
      }
      if (/[^\w.-]/.test(options?.domain ?? "")) throw new Error("its domain must be a host name, in ASCII");
      const maxAge = options?.maxAge === undefined ? undefined : Math.max(options.maxAge, 0);
      line = serialize(
        name,
        value,
        { ...options, maxAge, path: encodeLocation(options?.path ?? "/") } as Parameters<typeof serialize>[2],
      );
      if (line.length > MAX_COOKIE) {
        throw new Error(`it takes ${line.length} bytes, and browsers keep at most ${MAX_COOKIE}`);
      }
    } catch (cause) {
      throw new TypeError(`Cannot set the cookie ${JSON.stringify(name)}: ${(cause as Error).message}`);
    }
    setCookies(this.headers, [...this.headers.getSetCookie().filter((other) => slotOf(other) !== slotOf(line)), line]);
  }

  clearCookie(name: string, options?: CookieOptions): void {
    this.cookie(name, "", { secure: /^__(?:secure|host)-/i.test(name), ...options, maxAge: 0, expires: undefined });
  }

  /** Prepares for an error response. */
  forgetBody(): void {
    this.status = undefined;
    for (const [name, value] of [...this.#headers ?? []]) {
      // A ban on caching holds for the error too.
      if (OF_THE_BODY.test(name) && !/\bno-store\b/i.test(value)) this.#headers!.delete(name);
    }
  }

  /** Adds the headers to a response that may be changed. It can be called again as the reply or the response changes. */
  addTo(response: Response): void {
    const target = response.headers;
    const before = this.#added;
    const same = this.#addedTo === response;
    const added = this.#added = new Map<string, string>();
    this.#addedTo = response;
    for (const [name, value] of this.#headers ?? []) {
      const key = name === "set-cookie" ? `${name}: ${value}` : name;
      added.set(key, value);
      if (same && before?.get(key) === value) continue;
      if (name === "vary") addVary(target, value);
      else if (name === "set-cookie") {
        const lines = target.getSetCookie();
        const isOwn = (line: string): boolean => !added.has(`${name}: ${line}`) && !before?.has(`${name}: ${line}`);
        // The response's own cookie wins.
        const beaten = lines.some((line) => isOwn(line) && slotOf(line) === slotOf(value));
        if (!beaten && !lines.includes(value)) target.append(name, value);
      } else if (name === "content-length" && response.status === 204) continue;
      else if (!target.has(name) || target.get(name) === before?.get(name)) target.set(name, value);
    }
    for (const [name, value] of before ?? []) {
      if (added.has(name)) continue;
      if (name.includes(":")) setCookies(target, target.getSetCookie().filter((line) => line !== value));
      else if (target.get(name) === value) target.delete(name);
    }
  }
}
