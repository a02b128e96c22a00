import type { IncomingMessage, ServerResponse } from "node:http";
import { appendLines, headerName } from "../../text/header-list.ts";
import { unproxied } from "../metered.ts";
import type { Bytes, ChunkReader } from "../runtime.ts";
import { standIn } from "../stand-in.ts";
import { chunkReader, readAsStream, readWhole } from "./message-body.ts";

const Standard = globalThis.Request;

/** A message's headers, which are looked up where Node left them until something changes or lists them. */
class LightHeaders {
  readonly #raw: readonly string[];
  #standard: Headers | undefined;

  static {
    standIn(LightHeaders, Headers, (light) => {
      if (light.#standard) return light.#standard;
      light.#standard = new Headers();
      appendLines(light.#standard, light.#raw);
      return light.#standard;
    });
  }

  constructor(raw: readonly string[]) {
    this.#raw = raw;
  }

  get(name: string): string | null {
    if (this.#standard) return this.#standard.get(name);
    const wanted = headerName(name);
    const raw = this.#raw;
    let value: string | null = null;
    for (let at = 0; at < raw.length; at += 2) {
      const sent = raw[at]!;
      if (sent.length !== wanted.length || sent.toLowerCase() !== wanted) continue;
      value = value === null ? raw[at + 1]! : `${value}${wanted === "cookie" ? ";" : ","} ${raw[at + 1]}`;
    }
    return value;
  }

  has(name: string): boolean {
    return this.get(name) !== null;
  }
}

let lenient: TextDecoder | undefined;

function decode(bytes: Bytes): string {
  lenient ??= new TextDecoder();
  return lenient.decode(bytes);
}

/** A request that is a view of Node's message. Node's own class costs more to make than a whole answer. */
export class LightRequest {
  readonly #incoming: IncomingMessage;
  readonly #outgoing: ServerResponse;
  readonly #url: string;
  /** For a replay: the request that it repeats, and the body that was read from that one. */
  #replayed: { readonly of: LightRequest; readonly body: Bytes } | undefined;
  #headers: Headers | undefined;
  #signal: AbortSignal | undefined;
  /** Made if something asks for what is not here. The body is then that one's. */
  #standard: Request | undefined;
  #used = false;

  static {
    standIn(LightRequest, Standard, (light) => light.toStandard());
  }

  constructor(incoming: IncomingMessage, outgoing: ServerResponse, url: string) {
    this.#incoming = incoming;
    this.#outgoing = outgoing;
    this.#url = url;
  }

  /** Unlike `instanceof`, it says no of a proxy. */
  static is(value: unknown): value is LightRequest {
    return typeof value === "object" && value !== null && #incoming in value;
  }

  get method(): string {
    return this.#incoming.method ?? "GET";
  }

  get url(): string {
    return this.#url;
  }

  get headers(): Headers {
    this.#headers ??= this.#replayed?.of.headers ?? new LightHeaders(this.#incoming.rawHeaders) as unknown as Headers;
    return this.#headers;
  }

  get signal(): AbortSignal {
    this.#signal ??= this.#replayed?.of.signal ?? signalOf(this.#outgoing);
    return this.#signal;
  }

  get body(): ReadableStream<Uint8Array> | null {
    return this.#hasBody ? this.toStandard().body : null;
  }

  get bodyUsed(): boolean {
    return this.#standard?.bodyUsed ?? this.#used;
  }

  bytes(): Promise<Bytes> {
    return this.#bytes();
  }

  #bytes(): Promise<Bytes> {
    if (this.#standard) return this.#standard.bytes();
    if (!this.#hasBody) return Promise.resolve(new Uint8Array());
    if (this.#used) return Promise.reject(new TypeError("Body is unusable: it has already been read"));
    this.#used = true;
    return this.#replayed ? Promise.resolve(this.#replayed.body.slice()) : readWhole(this.#incoming);
  }

  async arrayBuffer(): Promise<ArrayBuffer> {
    return (await this.#bytes()).buffer;
  }

  async text(): Promise<string> {
    return decode(await this.#bytes());
  }

  async json(): Promise<unknown> {
    return JSON.parse(decode(await this.#bytes()));
  }

  /** `undefined` if its body is not the message's to give. */
  takeReader(): ChunkReader | undefined {
    if (this.#standard || this.#replayed || this.#used) return undefined;
    this.#used = true;
    return chunkReader(this.#incoming);
  }

  replay(body: Bytes): Request {
    const twin = new LightRequest(this.#incoming, this.#outgoing, this.#url);
    twin.#replayed = { of: this, body };
    return twin as unknown as Request;
  }

  toStandard(): Request {
    if (this.#standard) return this.#standard;
    const { method, headers, signal } = this;
    const body = !this.#hasBody ? null : this.#used ? "" : this.#replayed?.body ?? readAsStream(this.#incoming);
    // The standard class refuses TRACE.
    const init = { method: method === "TRACE" ? "GET" : method, headers, signal, body, duplex: "half" };
    this.#standard = new Standard(this.#url, init);
    if (this.#used) void this.#standard.arrayBuffer();
    return this.#standard;
  }

  get #hasBody(): boolean {
    const { method, headers } = this.#incoming;
    const framed = headers["content-length"] !== undefined || headers["transfer-encoding"] !== undefined;
    return framed && method !== "GET" && method !== "HEAD" && method !== "TRACE";
  }
}

function signalOf(outgoing: ServerResponse): AbortSignal {
  const controller = new AbortController();
  const closed = (): void => {
    if (!outgoing.writableFinished) controller.abort(new DOMException("The client left", "AbortError"));
  };
  if (outgoing.destroyed) closed();
  else outgoing.on("close", closed);
  return controller.signal;
}

/** What Node's own functions must be given for a value that may be a served request. */
export function standardRequest(input: unknown): unknown {
  const bare = unproxied(input);
  return LightRequest.is(bare) ? bare.toStandard() : bare;
}

/** Takes the place of the global class, which would not take a light request. It shares that one's prototype. */
export function makeRequestClass(): unknown {
  function Request(input: unknown, init?: RequestInit): Request {
    const source = standardRequest(input);
    // Only Node asks for `duplex` beside a stream.
    const plain = init?.constructor === Object ? { duplex: "half", ...init } : init;
    return Reflect.construct(Standard, [source, plain], new.target === Request ? Standard : new.target);
  }
  Request.prototype = Standard.prototype;
  return Object.setPrototypeOf(Request, Standard);
}
