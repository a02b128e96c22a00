import { runtime } from "#runtime";
import type { Answer } from "../response/results.ts";
import { discard } from "../response/stream.ts";
import { checkStatus } from "../text/status.ts";
import type { Exchange } from "./exchange.ts";

export type Payload = string | Uint8Array<ArrayBuffer> | Blob | ReadableStream<Uint8Array>;

export function addHeaders(response: Response, headers: Answer["headers"]): Response {
  for (const [name, value] of headers) response.headers[name === "set-cookie" ? "append" : "set"](name, value);
  return response;
}

function lengthOf(body: Exclude<Payload, ReadableStream>): number {
  return typeof body === "string"
    ? new TextEncoder().encode(body).length
    : body instanceof Blob
    ? body.size
    : body.length;
}

/** Makes the response for a body, with the status and headers of the result or the reply. */
export function build(exchange: Exchange, answer: Answer, body: Payload | null, type: string | undefined): Response {
  const status = answer.code ?? checkStatus(exchange.pendingReply?.status ?? (body === null ? 204 : 200), 200);
  if (body === null || status === 204 || status === 205 || status === 304) {
    discard(body);
    const headers = status === 204 ? answer.headers.filter(([name]) => name !== "content-length") : answer.headers;
    return addHeaders(exchange.owned = exchange.buffered = new Response(null, { status }), headers);
  }
  const streamed = body instanceof ReadableStream;
  const headers: Record<string, string> = { "content-type": type! };
  // Empty text from a `head` route stands for a body that it did not make.
  if (
    !streamed && (exchange.method === "HEAD" ? body !== "" || exchange.current.method !== "HEAD" : body instanceof Blob)
  ) {
    headers["content-length"] = String(lengthOf(body));
  }
  let cookies: Answer["headers"] | undefined;
  for (const header of answer.headers) {
    if (header[0] === "set-cookie") (cookies ??= []).push(header);
    else headers[header[0]] = header[1];
  }
  const response = exchange.owned = runtime.respond(body, status, headers);
  if (streamed) exchange.more.streaming = true;
  else exchange.buffered = response;
  return cookies ? addHeaders(response, cookies) : response;
}
