import { onEdge, runtime } from "#runtime";
import { type HttpError, refusal } from "../http-error.ts";
import type { Alarm, Alarms } from "../runtime/clock.ts";
import { readPast } from "../runtime/metered.ts";
import type { Bytes, ChunkReader } from "../runtime/runtime.ts";
import { type BodyRoom, type Limits, overloaded } from "./limits.ts";

/** What the app gives each body. */
export interface Intake {
  readonly limits: Limits;
  readonly room: BodyRoom;
}

/** The connection that a body comes over. */
export interface Sender {
  /** The runtime's argument after the request, if a server made the call. */
  readonly connection: unknown;
  alarms(): Alarms;
  /** Suspends the server's own idle timeout, or brings it back. */
  keepOpen(keep: boolean): void;
}

/** What a body must bring in each span of `server.readTimeout`. One no longer than this must simply end in time. */
const QUOTA = 1024;

/** The bytes of a request as they arrive: held to a size, to a rate, and to the room that all bodies share. */
export class Upload implements Alarm {
  seat = -1;
  left = 0;
  /** Set once the body has been refused, as too large, too slow, or having no room. */
  refusal: HttpError | undefined;
  readonly #request: Request;
  /** Has the ways to read the request that go past its meter: the request, or else the prototype that it had. */
  native: Request;
  /** NaN if it is not known. */
  readonly #declared: number;
  readonly #raw: boolean;
  readonly intake: Intake;
  readonly sender: Sender;
  readonly #alarms: Alarms;
  #limit: number;
  #received = 0;
  /** What it had received when the alarm was set, or -1 if that is not set. */
  #mark = -1;
  /** What it has taken of the shared room, or -1 once it may take no more. */
  #held = 0;
  #reader: ChunkReader | undefined;
  #stream: ReadableStream<Uint8Array> | undefined;
  #isSplit = false;
  /** Fails the read that is waiting, if one is. */
  #interrupt: ((error: Error) => void) | undefined;

  constructor(request: Request, declared: number, limit: number, raw: boolean, intake: Intake, sender: Sender) {
    this.#request = request;
    this.native = request;
    this.#declared = declared;
    this.#limit = limit;
    this.#raw = raw;
    this.intake = intake;
    this.sender = sender;
    this.#alarms = sender.alarms();
    if (declared > limit) this.refuseAsTooLarge();
  }

  /** What it is held to, for a clone of the request. */
  get allowance(): { limit: number; streamed: boolean } {
    return { limit: this.#limit, streamed: this.#raw };
  }

  /** Its stream has been split, and this branch takes its place. */
  continueWith(branch: ReadableStream<Uint8Array>): void {
    this.#stream = branch;
    this.#isSplit = true;
  }

  /** Lowers the limit. */
  restrict(limit: number): void {
    this.#limit = Math.min(this.#limit, limit);
    if (this.#received > limit || this.#declared > limit) this.refuseAsTooLarge();
  }

  /** Notes the length of a body that the runtime has read whole. */
  measured(length: number): void {
    this.#received = length;
    if (length > this.#limit) this.refuseAsTooLarge();
  }

  refuseAsTooLarge(): HttpError {
    return this.#refuse(refusal(413, `The body is larger than the limit of ${this.#limit} bytes`));
  }

  /** Whether its stream has given some of it away. */
  get isSpent(): boolean {
    return this.#received > 0 && !this.#isSplit;
  }

  /** Whether a callback is reading its stream, or has. */
  get isClaimed(): boolean {
    return this.isSpent || this.#stream?.locked === true;
  }

  /** Reads all of it into memory, in the quickest way that its limits allow. */
  readWhole(arrived: (bytes: Bytes) => void, failed: (error: unknown) => void): void {
    const bytes = this.#takeArrived();
    if (bytes) arrived(bytes);
    else if (this.#isShort) this.#readShort(arrived, failed);
    else this.gather().then(arrived, failed);
  }

  /** Whether the runtime may read it in one call. */
  get #isShort(): boolean {
    return this.#declared <= QUOTA && !this.#raw && this.#stream === undefined && this.refusal === undefined;
  }

  /** All of it, if it has come already and there is room for it. */
  #takeArrived(): Bytes | undefined {
    // A request that was built by hand may share its bytes with a clone.
    if (onEdge || !runtime.takeArrived || this.sender.connection === undefined || this.#stream) return undefined;
    const bytes = this.intake.room.fits(this.#declared) ? runtime.takeArrived(this.#request) : undefined;
    if (bytes) this.#makeRoom(this.#declared);
    return bytes;
  }

  /** Reads a short body in the runtime's own way. */
  #readShort(arrived: (bytes: Bytes) => void, failed: (error: unknown) => void): void {
    if (!this.#makeRoom(this.#declared)) return failed(this.refusal);
    const reading = !onEdge && runtime.mayLackBytes?.(this.#request)
      ? readPast(this.native, this.#request, "arrayBuffer").then((buffer) => new Uint8Array(buffer as ArrayBuffer))
      : readPast(this.native, this.#request, "bytes");
    this.#wait(reading as Promise<Bytes>, failed, arrived);
  }

  /** Reads all of it chunk by chunk. Each is copied at once, since a runtime may keep much more alive behind it. */
  async gather(): Promise<Bytes> {
    const reader = this.#stream?.getReader();
    const expected = this.#declared || 0;
    if (!this.refusal && !this.intake.room.fits(expected)) this.#refuse(overloaded());
    let bytes = new Uint8Array();
    let length = 0;
    while (true) {
      const chunk = reader ? (await reader.read()).value : await this.#next();
      if (!chunk) return length === bytes.length ? bytes : bytes.slice(0, length);
      if (!this.#makeRoom(chunk.length)) throw this.refusal;
      if (length + chunk.length > bytes.length) {
        const larger = new Uint8Array(Math.max(expected, 2 * length, length + chunk.length));
        larger.set(bytes);
        bytes = larger;
      }
      bytes.set(chunk, length);
      length += chunk.length;
    }
  }

  get stream(): ReadableStream<Uint8Array> {
    this.#stream ??= new ReadableStream({
      pull: async (controller) => {
        const chunk = await this.#next();
        // Deno keeps 64 KiB alive behind each chunk, however short.
        if (chunk) controller.enqueue(chunk.length * 4 < chunk.buffer.byteLength ? chunk.slice() : chunk);
        else controller.close();
      },
      cancel: (reason) => {
        this.#disarm();
        return this.#open().cancel(reason);
      },
    }, { highWaterMark: 0 });
    return this.#stream;
  }

  /** Gives its room back, once the request has been answered. */
  release(): void {
    if (this.#held > 0) this.intake.room.giveBack(this.#held);
    this.#held = -1;
    if (this.#interrupt === undefined) this.#disarm();
  }

  #open(): ChunkReader {
    this.#reader ??= runtime.readerOf(this.#request) ??
      (Reflect.get(this.native, "body", this.#request) ?? new Blob().stream()).getReader();
    return this.#reader;
  }

  /** The next chunk, or `undefined` at the end. */
  #next(): Promise<Uint8Array | undefined> {
    return new Promise((resolve, reject) => {
      if (this.refusal) throw this.refusal;
      // Bun counts an upload as idle time. Once the answer has left, a stream in it may need the connection kept open.
      if (!this.#reader) this.sender.keepOpen(true);
      this.#wait(this.#open().read(), reject, ({ value }) => {
        if (!value && this.#held >= 0) this.sender.keepOpen(false);
        this.#received += value?.length ?? 0;
        if (!value || this.#received - this.#mark >= (this.#raw ? 1 : QUOTA)) this.#disarm();
        // The source is left alone: cancelling it makes some runtimes close the connection before the 413 is sent.
        if (this.#received > this.#limit) reject(this.refuseAsTooLarge());
        else resolve(value);
      });
    });
  }

  #wait<T>(work: Promise<T>, reject: (error: unknown) => void, arrived: (value: T) => void): void {
    this.#interrupt = reject;
    this.#arm();
    work.then((value) => {
      this.#interrupt = undefined;
      if (this.#reader === undefined) this.#disarm();
      arrived(value);
    }, (error) => {
      this.#interrupt = undefined;
      this.#disarm();
      reject(error);
    });
  }

  #arm(): void {
    const { readTimeout } = this.intake.limits;
    if (this.#mark >= 0 || readTimeout === Infinity) return;
    this.#mark = this.#received;
    this.#alarms.set(this, readTimeout);
  }

  #disarm(): void {
    this.#alarms.clear(this);
    this.#mark = -1;
  }

  /** If nothing is waiting for the client, it is the reader that is slow. */
  ring(): void {
    this.#mark = -1;
    this.#interrupt?.(this.#refuse(refusal(408, "The body came too slowly", { headers: { connection: "close" } })));
  }

  #makeRoom(length: number): boolean {
    const { room } = this.intake;
    if (!room.fits(length)) {
      this.#refuse(overloaded());
      // At once, so that the uploads beside it can go on.
      this.release();
      return false;
    }
    if (this.#held < 0) return true;
    room.take(length);
    this.#held += length;
    return true;
  }

  #refuse(error: HttpError): HttpError {
    this.refusal ??= error;
    return this.refusal;
  }
}
