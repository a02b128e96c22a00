// Writing a response to Node's `ServerResponse`.
import type { IncomingMessage, ServerResponse } from "node:http";
import { nothing } from "../../maybe.ts";
import { findLine, type HeaderLines } from "../../text/header-list.ts";
import { LightResponse } from "./light-response.ts";
import { skipEmptyBody } from "./message-body.ts";

const { Buffer } = globalThis;

/** How long a client may go on sending a body that was answered unread. Closing at once could lose it the answer. */
const LINGER = 500;

export function write(response: Response, incoming: IncomingMessage, outgoing: ServerResponse): void {
  // A callback has answered through `ctx.platform`.
  if (outgoing.headersSent) return;
  try {
    const content = response instanceof LightResponse ? response.content : undefined;
    if (response instanceof LightResponse && content !== undefined) {
      writeWhole(outgoing, response.status, response.headers.lines, content);
    } else if (response.body === null) writeWhole(outgoing, response.status, linesOf(response), null);
    else writeStream(outgoing, response, response.body.getReader());
  } catch {
    outgoing.destroy();
  }
  if (!incoming.complete && incoming.method !== "GET") outgoing.on("finish", dropUnread.bind(undefined, incoming));
}

function linesOf(response: Response): string[] {
  return [...response.headers].flat();
}

function dropUnread(incoming: IncomingMessage): void {
  if (incoming.complete) return;
  const { socket } = incoming;
  // Node has let go of the message, and would not tell a callback that is still reading it.
  const left = (): unknown => incoming.complete || incoming.destroy(new Error("The client left"));
  socket.once("close", left);
  incoming.once("end", () => socket.off("close", left)).on("error", nothing);
  setTimeout(() => incoming.complete || socket.destroySoon(), LINGER).unref();
}

/** After a length, Node decodes a Content-Disposition as UTF-8, and throws for one that is not ASCII. */
function lengthLast(lines: HeaderLines): string[] {
  const at = findLine(lines, "content-length");
  if (at < 0 || findLine(lines, "content-disposition") < at) return lines as string[];
  return [...lines.toSpliced(at, 2), ...lines.slice(at, at + 2)];
}

function writeWhole(
  outgoing: ServerResponse,
  status: number,
  lines: HeaderLines,
  content: string | Uint8Array | null,
): void {
  const bodiless = status === 204 || status === 304 || (content === null && outgoing.req.method === "HEAD");
  const framed = bodiless || findLine(lines, "content-length") >= 0 || findLine(lines, "transfer-encoding") >= 0;
  const length = typeof content === "string" ? Buffer.byteLength(content) : content?.length ?? 0;
  outgoing.writeHead(status, framed ? lengthLast(lines) : [...lines, "content-length", `${length}`]);
  skipEmptyBody(outgoing.req);
  // Node joins text to the head and encodes the two alike, and a head is Latin-1. Only ASCII is the same in both.
  const isWide = typeof content === "string" && length !== content.length;
  outgoing.end(isWide ? Buffer.from(content) : content ?? undefined, "latin1");
}

/** A stream that ends within its first chunk and this turn is sent with its length, as the copy of a buffered body is. */
async function writeStream(
  outgoing: ServerResponse,
  response: Response,
  reader: ReadableStreamDefaultReader<Uint8Array>,
): Promise<void> {
  let wake = nothing;
  const cancel = (): void => {
    reader.cancel().catch(nothing);
    wake();
  };
  if (outgoing.destroyed) return cancel();
  outgoing.on("close", cancel).on("drain", () => wake());

  const lines = linesOf(response);
  let first: Uint8Array | undefined;
  const begin = (): void => {
    if (outgoing.headersSent) return;
    // `flushHeaders` would send the head as UTF-8.
    outgoing.writeHead(response.status, lines).write("", "latin1");
    if (first) outgoing.write(first);
  };
  const turn = setImmediate(begin);
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      if (!outgoing.headersSent && !first) {
        first = chunk.value;
        continue;
      }
      begin();
      if (!outgoing.write(chunk.value) && !outgoing.destroyed) await new Promise<void>((resolve) => wake = resolve);
    }
    if (outgoing.headersSent) outgoing.end();
    else writeWhole(outgoing, response.status, lines, first ?? "");
  } catch {
    // The client must see a failed transfer, so the connection is cut and not ended.
    outgoing.destroy();
  } finally {
    clearImmediate(turn);
  }
}
