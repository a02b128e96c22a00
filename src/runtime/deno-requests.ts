// Reading and copying requests on Deno.
import { decode } from "./common.ts";
import { IS_TESTED_DENO, keyOf, partsOf } from "./deno-parts.ts";
import { unproxied } from "./metered.ts";
import type { Bytes } from "./runtime.ts";

interface Inner {
  readonly body: { readonly streamOrStatic: { readonly body?: unknown; consumed?: boolean } } | null;
}

let innerKey: symbol | undefined;

/** Deno keeps a body that came with its head as bytes, and the standard ways to read them go through several promises. */
export function takeArrived(request: Request): Bytes | undefined {
  // A request that another app has metered must be read through that app.
  if (!IS_TESTED_DENO || unproxied(request) !== request) return undefined;
  innerKey ??= keyOf(new Request("http://localhost"), "request");
  try {
    const source = (partsOf(request)[innerKey] as Inner | undefined)?.body?.streamOrStatic;
    if (!(source?.body instanceof Uint8Array) || source.consumed) return undefined;
    source.consumed = true;
    return source.body as Bytes;
  } catch {
    return undefined; // "Request closed", which the standard way will report.
  }
}

/** For a little ASCII, a call into Deno's decoder costs more than the decoding. */
export function decodeShort(bytes: Uint8Array): string {
  if (bytes.length > 256) return decode(bytes);
  const codes = Array<number>(bytes.length);
  for (let i = 0; i < codes.length; i++) if ((codes[i] = bytes[i]!) > 127) return decode(bytes);
  return String.fromCharCode.apply(null, codes);
}

/** Reading a served request's signal is slow, and makes Deno print a warning, so that is left to whoever wants it. */
export function copy(request: Request, url: string, body: BodyInit | null): Request {
  const made = new Request(url, { method: request.method, headers: request.headers, body });
  return Object.defineProperty(made, "signal", { get: () => request.signal });
}

/**
 * Few callbacks read a body that has been parsed for them, and a copy costs Deno microseconds, so it
 * is made on first use. Deno's own functions accept the proxy, since a Request has no private fields.
 */
export function replay(request: Request, body: Uint8Array<ArrayBuffer>): Request {
  let made: Request | undefined;
  return new Proxy(request, {
    get(_request, key): unknown {
      if (key === "url" || key === "method" || key === "headers" || key === "signal") return request[key];
      const value = Reflect.get(made ??= copy(request, request.url, body), key);
      return typeof value === "function" && key !== "constructor" ? value.bind(made) : value;
    },
  });
}
