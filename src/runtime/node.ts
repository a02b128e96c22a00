import { nothing } from "../maybe.ts";
import { TEXT } from "../text/media-type.ts";
import { copy, decode, hasUrl, itself, noWebSocketHandler, replay, respond, whenAborted } from "./common.ts";
import { meterByProxy, meterInPlace } from "./metered.ts";
import { areLight } from "./node/light-classes.ts";
import { LightRequest } from "./node/light-request.ts";
import { fromLines, LightResponse } from "./node/light-response.ts";
import type { NodeConnection } from "./node/serve.ts";
import { exit, nextTurn, nodeFiles, onSignal, variable, variables } from "./node/system.ts";
import type { Runtime } from "./runtime.ts";
import { urlPatternOrPolyfill } from "./url-pattern.ts";
import { versionWarning } from "./versions.ts";

const bindings = (connection: unknown) => connection as Partial<NodeConnection> | undefined;

/** Whether there is a Node response to watch. A handshake's has no socket, and so never closes. */
function whenClosed(connection: unknown, closed: () => void): boolean {
  const { stream, outgoing, upgrade } = bindings(connection) ?? {};
  const sink = stream ?? outgoing;
  if (!sink || upgrade) return false;
  if (sink.closed || sink.destroyed) nextTurn(closed);
  else sink.on("close", closed);
  return true;
}

/** The server destroys the socket of a client that has stopped reading with an `AbortError`. */
function whyCut(connection: unknown): Error | undefined {
  const { stream, incoming } = bindings(connection) ?? {};
  const error = (stream ?? incoming?.socket)?.errored;
  return error?.name === "AbortError" ? error : undefined;
}

export const onEdge: boolean = false;

export const runtime: Runtime = {
  versionWarning: () => versionWarning("Node", globalThis.process.versions.node),
  files: nodeFiles,
  process: { listen: async (options) => (await import("./node/server.ts")).listen(options), onSignal, exit },
  variables,
  variable,
  loadUrlPattern: urlPatternOrPolyfill,
  loadTypes: async () => (await import("mime")).default,
  peer(_request, connection) {
    const { incoming, isUnix } = bindings(connection) ?? {};
    return isUnix ? "unix" : incoming?.socket?.remoteAddress;
  },
  decode,
  copy,
  // The requests of @hono/node-server 1 inherit a `bytes` that throws.
  mayLackBytes: (request) => !LightRequest.is(request),
  readerOf: (request) => LightRequest.is(request) ? request.takeReader() : undefined,
  meter: (request, by) => LightRequest.is(request) ? meterByProxy(request, by) : meterInPlace(request, by),
  replay: (request, body) => LightRequest.is(request) ? request.replay(body) : replay(request, body),
  respond(body, status, lines) {
    const inMemory = typeof body === "string" || body === null || body instanceof Uint8Array;
    return inMemory && areLight() ? fromLines(body, status, lines) : respond(body, status, lines);
  },
  textType: TEXT,
  holdsBody: (response) => response instanceof LightResponse && (response.content ?? null) !== null,
  keepHeaders: itself,
  measuresEmptyBody: false,
  mayHaveBadHeader: (response) => !(response instanceof LightResponse) || response.headers.isSuspect,
  isFetched: hasUrl,
  whenSent(connection, done) {
    const sent = new Promise<void>((resolve) => whenClosed(connection, resolve) || nextTurn(resolve));
    sent.then(() => done(whyCut(connection)));
  },
  whenGone(request, connection, gone) {
    if (!whenClosed(connection, () => gone(whyCut(connection) !== undefined))) whenAborted(request, gone);
  },
  cut(_request, connection) {
    const { stream, outgoing } = bindings(connection) ?? {};
    // Without an error, a stream of HTTP/2 would end as if all were well.
    if (stream) stream.destroy(new Error("The response was cut short"));
    else outgoing?.destroy();
  },
  keepOpen: nothing,
  waitUntil: nothing,
  upgrade(_request, connection, headers, events) {
    const upgrade = bindings(connection)?.upgrade;
    if (!upgrade) throw new Error("Cannot open a WebSocket: on Node, the app must be served by app.start()");
    upgrade(headers, events);
    return new Response(null);
  },
  websocket: noWebSocketHandler,
};
