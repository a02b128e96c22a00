import { runtime } from "#runtime";
import { fault, HttpError, refusal } from "../http-error.ts";
import { quietly } from "../maybe.ts";
import { itself } from "../runtime/common.ts";
import { type Meter, type Reading, unmetered } from "../runtime/metered.ts";
import type { Bytes } from "../runtime/runtime.ts";
import { DecodeError, decodeText } from "../text/decode.ts";
import { essence, JSON_TYPE, MULTIPART, parameter, URLENCODED } from "../text/media-type.ts";
import { Fields } from "./fields.ts";
import type { Limits } from "./limits.ts";
import { type Intake, type Sender, Upload } from "./upload.ts";
import { parseUrlencoded } from "./urlencoded.ts";

const BODILESS = ["GET", "HEAD", "TRACE", "CONNECT"];

/** Decodes as a `Request` does, which replaces bad bytes. */
const lenient = new TextDecoder();

/** Loaded with the first upload. */
let parseMultipart: typeof import("./multipart-form.ts").parseMultipart | undefined;

async function withMultipart(bytes: Bytes): Promise<Bytes> {
  parseMultipart = (await import("./multipart-form.ts")).parseMultipart;
  return bytes;
}

/** What a route says about the size of its body. */
export interface Allowance {
  readonly limit?: number;
  /** Whether it has the limit of an upload. */
  readonly raw?: boolean;
  /** Whether the route takes it as it comes, at any rate. */
  readonly streamed?: boolean;
}

/** NaN for anything but digits. `Number` would take "0x10", and costs a call into the engine. */
function lengthOf(header: string): number {
  let length = header === "" ? NaN : 0;
  for (let i = 0; i < header.length; i++) {
    const digit = header.charCodeAt(i) - 48;
    length = digit >= 0 && digit <= 9 ? length * 10 + digit : NaN;
  }
  return length;
}

/** Line breaks at the end come from the file that held the form; one in a value would be escaped. */
function withoutLastLines(text: string): string {
  const trimmed = text.trimEnd();
  return /[\r\n]/.test(text.slice(trimmed.length)) ? trimmed : text;
}

function streamOf(reading: Promise<Bytes>): ReadableStream<Uint8Array> {
  return new ReadableStream({
    async pull(controller): Promise<void> {
      controller.enqueue((await reading).slice());
      controller.close();
    },
  }, { highWaterMark: 0 });
}

const unusable = (): Error => new TypeError("Body is unusable: it has already been read");

/** Told from the error, since asking `bodyUsed` beforehand would cost every request. */
export function unreadBecause(cause: unknown): HttpError {
  if (!/already (?:been )?(?:used|read|consumed)|unusable|locked/i.test((cause as Error | undefined)?.message ?? "")) {
    return refusal(400, "Cannot read the body: it was cut short", { cause });
  }
  const advice = "An interceptor must use ctx.body(), ctx.text() or ctx.bytes(), and give a new Request its body";
  return fault(`Cannot read the body: it was already read from req as a stream. ${advice}`);
}

/** One call of `read`. It is settled by hand, since a chain of promises costs a short request a twentieth of its time. */
interface Reader {
  use(bytes: Bytes): unknown;
  resolve(value: unknown): void;
  reject(error: unknown): void;
  promise: Promise<unknown> | undefined;
}

/** A request's body: held to its limits however it is read, read at most once, and given again to whoever asks. */
export class Body implements Meter {
  /** The Content-Type header, or empty. */
  readonly contentType: string;
  /** Its essence. */
  readonly type: string;
  /** False if the request is known to have none. */
  readonly present: boolean;
  readonly limits: Limits;
  /** Set once a form has been parsed. */
  fields: Fields | undefined;
  isUsed = false;
  readonly #upload: Upload;
  readonly #request: Request;
  /** Whether the runtime does not know its length, and so would read it past the limit. */
  readonly #isOpenEnded: boolean;
  #bounded: Request | undefined;
  /** Set once a callback has been given the request unread. */
  #metered: Request | undefined;
  #bytes: Bytes | undefined;
  #failure: HttpError | undefined;
  /** Set while the bytes are on their way. */
  #waiting: Reader[] | undefined;
  /** For `req.body`, once the bytes are being read into memory. */
  #again: ReadableStream<Uint8Array> | undefined;
  /** The body of the request that this one replaced. */
  readonly #earlier: Body | undefined;
  #clones: readonly Body[] | undefined;

  /** `earlier` is `null` for the runtime's own request, which the runtime holds to its Content-Length. */
  constructor(
    request: Request,
    method: string,
    allowance: Allowance | undefined,
    intake: Intake,
    sender: Sender,
    earlier: Body | undefined | null,
  ) {
    const { headers } = request;
    const { limits } = intake;
    const contentType = headers.get("content-type") ?? "";
    // The constant, so that the comparisons that follow are by address.
    const json = contentType === JSON_TYPE;
    this.contentType = json ? JSON_TYPE : contentType;
    this.type = json ? JSON_TYPE : contentType && essence(contentType);
    this.limits = limits;
    this.#request = request;
    this.#earlier = earlier ?? undefined;

    const raw = allowance?.raw ?? false;
    const limit = allowance?.limit ?? (raw || this.type === MULTIPART ? limits.maxUploadSize : limits.maxBodySize);
    const header = earlier === null ? headers.get("content-length") : null;
    const declared = header === null ? NaN : lengthOf(header);
    this.#upload = new Upload(request, declared, limit, allowance?.streamed ?? false, intake, sender);

    // No Request can be built with a body for these methods, so none is read, and one of unknown length is refused.
    const sendable = method === "POST" || !BODILESS.includes(method);
    if (!sendable && headers.has("transfer-encoding")) this.#upload.refuseAsTooLarge();
    const fits = declared <= limit;
    // Asking Deno costs it a stream, and it gives one to every such request that it serves.
    const assumed = runtime.givesEveryPostABody && earlier === null && sender.connection !== undefined;
    this.present = sendable && (fits ? declared > 0 : assumed || request.body !== null);
    this.#isOpenEnded = this.present && !fits;
    if (this.#isOpenEnded) this.#metered = this.#meter();
  }

  /** Set once the body has been refused, as too large, too slow, or having no room. */
  get refusal(): HttpError | undefined {
    return this.#upload.refusal ?? (this.present ? this.#earlier?.refusal : undefined);
  }

  /** Lowers the limit, for a handler that the chain has fallen through to. */
  restrict(limit: number): void {
    this.#upload.restrict(limit);
  }

  /** Gives back the room that it took, once the request has been answered. */
  release(): void {
    this.#upload.release();
    this.#earlier?.release();
    this.#clones?.forEach((clone) => clone.release());
  }

  /** How many bytes have been read into memory. */
  get length(): number {
    return this.#bytes?.length ?? 0;
  }

  get isForm(): boolean {
    return this.type === URLENCODED || this.type === MULTIPART;
  }

  get hasUnreadForm(): boolean {
    return this.isForm && this.present && !this.fields;
  }

  /** The request as it is, whose body may have been read. */
  get spent(): Request {
    return this.#metered ?? this.#request;
  }

  /** The request for the next callback: one whose body can be read, if the bytes are here. */
  get request(): Request {
    if (!this.present) return this.#request;
    if (this.#bytes) return runtime.replay(this.#request, this.#bytes);
    this.#metered ??= this.#meter();
    return this.#metered;
  }

  #meter(): Request {
    const prototype = Object.getPrototypeOf(this.#request);
    const metered = runtime.meter(this.#request, this);
    if (metered === this.#request) this.#upload.native = prototype;
    return metered;
  }

  /**
   * Gives the bytes to `use`. The body is read from the request once. The caller may drop the promise, whose rejection
   * then does not end the process.
   */
  read<T>(use: (bytes: Bytes) => T | PromiseLike<T>): Promise<T> {
    let reader!: Reader;
    const promise = new Promise<unknown>((resolve, reject) => reader = { use, resolve, reject, promise: undefined });
    reader.promise = promise;
    if (this.#waiting) this.#waiting.push(reader);
    else if (this.#bytes || this.#failure) queueMicrotask(() => this.#serve(reader));
    else {
      this.#waiting = [reader];
      this.#start();
    }
    return promise as Promise<T>;
  }

  /** Whether it is being read into memory, or has been. */
  get #isTaken(): boolean {
    return (this.#waiting ?? this.#bytes ?? this.#failure) !== undefined;
  }

  #start(): void {
    const arrived = this.#arrived.bind(this);
    const failed = this.#failed.bind(this);
    if (this.refusal) failed(this.refusal);
    else if (!this.present) arrived(new Uint8Array());
    else if (this.#upload.isSpent) failed(unusable());
    else if (this.type === MULTIPART && !parseMultipart) {
      this.#upload.gather().then(withMultipart).then(arrived, failed);
    } else this.#upload.readWhole(arrived, failed);
  }

  #arrived(bytes: Bytes): void {
    // A request that was built by hand may say that it is shorter than it is.
    this.#upload.measured(bytes.length);
    if (!this.refusal) this.#bytes = bytes;
    this.#serveAll();
  }

  #failed(cause: unknown): void {
    this.#failure = cause instanceof HttpError ? cause : unreadBecause(cause);
    this.#serveAll();
  }

  #serveAll(): void {
    const readers = this.#waiting ?? [];
    this.#waiting = undefined;
    for (const reader of readers) this.#serve(reader);
  }

  #serve(reader: Reader): void {
    try {
      const failure = this.refusal ?? this.#failure;
      if (failure) throw failure;
      const value = reader.use(this.#bytes!);
      if (value instanceof Promise) quietly(reader.promise!);
      reader.resolve(value);
    } catch (error) {
      quietly(reader.promise!);
      reader.reject(error);
    }
  }

  // What follows is for a callback that reads `req` itself.

  readAs(way: Reading): Promise<unknown> {
    if (this.isUsed || (!this.#isTaken && this.#upload.isClaimed)) return Promise.reject(unusable());
    this.isUsed = true;
    // The bytes are kept, for `ctx` and for later callbacks.
    return this.read((bytes) => {
      if (way === "text") return lenient.decode(bytes);
      if (way === "json") return JSON.parse(lenient.decode(bytes));
      if (way === "bytes") return bytes.slice();
      return new Response(bytes, { headers: { "content-type": this.contentType } })[way]();
    });
  }

  get stream(): ReadableStream<Uint8Array> {
    if (!this.#isTaken) return this.#upload.stream;
    this.#again ??= streamOf(this.read(itself));
    return this.#again;
  }

  get bounded(): Request {
    const request = this.#request;
    if (!this.#isOpenEnded || (!this.#bounded && request.bodyUsed && !this.#isTaken)) return request;
    this.#bounded ??= runtime.copy(request, request.url, this.stream);
    return this.#bounded;
  }

  /** The runtime splits the body, so that the request stays unread for its own functions, such as `fetch`. */
  clone(): Request {
    if (this.isUsed) throw unusable();
    if (this.#isTaken) return runtime.copy(this.#request, this.#request.url, streamOf(this.read(itself)));
    const request = this.bounded;
    const native = request === this.#metered ? unmetered(request) : request;
    const twin = native.clone.call(request);
    const upload = this.#upload;
    if (request !== this.#request) upload.continueWith(Reflect.get(native, "body", request)!);
    const body = new Body(twin, twin.method, upload.allowance, upload.intake, upload.sender, null);
    this.#clones = [...this.#clones ?? [], body];
    return body.request;
  }

  // What follows makes values of the bytes.

  text(bytes: Bytes): string {
    try {
      return decodeText(bytes, this.contentType === this.type ? undefined : parameter(this.contentType, "charset"));
    } catch (error) {
      throw this.unreadable(error);
    }
  }

  json(bytes: Bytes): unknown {
    const text = this.text(bytes);
    try {
      return JSON.parse(text);
    } catch (error) {
      throw refusal(400, `Cannot read the body as JSON: ${text === "" ? "it is empty" : (error as Error).message}`);
    }
  }

  form(bytes: Bytes): Fields {
    if (this.fields) return this.fields;
    const { maxFields } = this.limits;
    let fields: Fields;
    try {
      fields = bytes.length === 0
        ? new Fields(maxFields)
        : this.type === MULTIPART
        ? parseMultipart!(bytes, this.contentType, maxFields)
        : parseUrlencoded(withoutLastLines(this.text(bytes)), maxFields, parameter(this.contentType, "charset"));
    } catch (error) {
      throw this.unreadable(error);
    }
    fields.names.forEach((_, position) => fields.at(position));
    this.fields = fields;
    return fields;
  }

  /** The client's error for a failure to decode or parse. A compressed body is not called malformed. */
  unreadable(error: unknown): unknown {
    if (!/^(?:identity)?$/i.test(this.#request.headers.get("content-encoding") ?? "")) {
      return refusal(415, "Cannot read the body: it has a Content-Encoding", {
        headers: { "accept-encoding": "identity" },
      });
    }
    if (!(error instanceof DecodeError)) return error;
    return refusal(error.unknownCharset ? 415 : 400, `Cannot read the body: ${error.message}`);
  }
}
