// Reading the body of Node's message, whole or as a stream.
import type { IncomingMessage } from "node:http";
import { nothing } from "../../maybe.ts";
import type { Bytes, ChunkReader } from "../runtime.ts";

const cutShort = (): Error => new Error("The request's body did not arrive whole");

/** Node's chunks may be views of a pool, and `buffer` must not give away what else is in it. */
function join(chunks: readonly Uint8Array[], length: number): Bytes {
  const [first] = chunks;
  if (first?.length === length && first.buffer.byteLength === length) {
    return new Uint8Array(first.buffer as ArrayBuffer);
  }
  const bytes = new Uint8Array(length);
  let filled = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, filled);
    filled += chunk.length;
  }
  return bytes;
}

/** The body of a message whose client has left, which counts if all of it had come. */
function leftBehind(message: IncomingMessage): Bytes {
  if (!message.complete || message.readableDidRead) throw cutShort();
  const chunk: Uint8Array = message.read() ?? new Uint8Array();
  return join([chunk], chunk.length);
}

export function readWhole(message: IncomingMessage): Promise<Bytes> {
  return new Promise((resolve, reject) => {
    if (message.readableFlowing) throw cutShort();
    if (message.destroyed) return resolve(leftBehind(message));
    const chunks: Uint8Array[] = [];
    let length = 0;
    message.on("data", (chunk: Uint8Array) => {
      chunks.push(chunk);
      length += chunk.length;
    });
    message.on("end", () => {
      // Node lets a body flow away unread once the response is out.
      if (length < Number(message.headers["content-length"])) reject(cutShort());
      else resolve(join(chunks, length));
    });
    // Node tells of a client that has left in this way, and only to a message that listens.
    message.on("error", reject);
  });
}

/** Reads chunks only as they are asked for. Cancelling leaves the message whole, since the answer needs its connection. */
export function chunkReader(message: IncomingMessage): ChunkReader {
  const missed = message.readableFlowing;
  let wake = nothing;
  const woken = (): void => wake();
  message.on("readable", woken).on("close", woken);
  return {
    async read() {
      if (missed) throw cutShort();
      while (true) {
        const chunk: Uint8Array | null = message.read();
        if (chunk) return { value: new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length) };
        if (message.readableFlowing) throw cutShort();
        if (message.complete) return {};
        if (message.destroyed) throw cutShort();
        await new Promise<void>((resolve) => wake = resolve);
      }
    },
    cancel: () => Promise.resolve(),
  };
}

export function readAsStream(message: IncomingMessage): ReadableStream<Uint8Array> {
  let reader: ChunkReader | undefined;
  return new ReadableStream({
    async pull(controller): Promise<void> {
      reader ??= chunkReader(message);
      const { value } = await reader.read();
      if (value) controller.enqueue(value);
      else controller.close();
    },
  }, { highWaterMark: 0 });
}

/**
 * Once a request is answered, Node runs its stream to the end, which is a tenth of a short request even with no body. This
 * spares that, as the server's `optimizeEmptyRequests` would, except for a message that a callback is listening to.
 */
export function skipEmptyBody(message: IncomingMessage & { _dumpAndCloseReadable?(): void }): void {
  const { "content-length": length = "0", "transfer-encoding": coding } = message.headers;
  if (length !== "0" || coding !== undefined || message.readableFlowing !== null) return;
  if (message.listenerCount("end") + message.listenerCount("close") === 0) message._dumpAndCloseReadable?.();
}
