import type { Server as BunServer, ServerWebSocket } from "bun";
import { nothing } from "../maybe.ts";
import { files } from "./bun-files.ts";
import { takeOver } from "./bun-hot.ts";
import { holdsBody, replay, respond, textType } from "./bun-messages.ts";
import { copy, decode, hasUrl, never, whenAborted } from "./common.ts";
import { Heartbeat, PING_INTERVAL } from "./heartbeat.ts";
import { meterInPlace } from "./metered.ts";
import { exit, nextTurn, onSignal, variable, variables } from "./node/system.ts";
import type { ListenOptions, Runtime, Server, WebSocketHandler, WireEvents } from "./runtime.ts";
import { urlPatternOrPolyfill } from "./url-pattern.ts";
import { versionWarning } from "./versions.ts";

declare const Bun: typeof import("bun");

/** In seconds. Bun counts a slow handler as idle, and by default cuts it after 10 s. This is the longest that it allows. */
const IDLE_TIMEOUT = 255;

function serverOf(connection: unknown): BunServer<WireEvents> | undefined {
  const server = connection as BunServer<WireEvents> | undefined;
  return typeof server?.requestIP === "function" ? server : undefined;
}

/** The server of each socket, which Bun does not tell. */
const servers = new WeakMap<WireEvents, BunServer<WireEvents>>();

const websocket: WebSocketHandler & { readonly idleTimeout: number } = {
  // For a server of the user's own. Bun pings a quiet socket before this time is up, and closes it then.
  idleTimeout: 2 * PING_INTERVAL,
  open(socket: ServerWebSocket<WireEvents>) {
    socket.data.open({
      send: (data) => void socket.send(data),
      close: (code, reason) => socket.close(code, reason),
      drop: () => socket.terminate(),
      buffered: () => socket.getBufferedAmount(),
      shared: {
        fanout: servers.get(socket.data)!,
        join(channel) {
          socket.subscribe(channel);
          return () => socket.unsubscribe(channel);
        },
      },
    });
  },
  message(socket: ServerWebSocket<WireEvents>, data) {
    socket.data.message(typeof data === "string" ? data : new Uint8Array(data.buffer, data.byteOffset, data.length));
  },
  close: (socket: ServerWebSocket<WireEvents>, code, reason) => socket.data.close(code, reason),
};

const heartbeats = new WeakMap<object, Heartbeat>();

/** Bun counts what it sends as a sign of life, and so by itself would keep a dead peer in a busy room. */
const withHeartbeat = {
  idleTimeout: 0,
  open(socket: ServerWebSocket<WireEvents>): void {
    heartbeats.set(socket, new Heartbeat(socket, () => socket.getBufferedAmount()));
    websocket.open(socket);
  },
  message(socket: ServerWebSocket<WireEvents>, data: string | Uint8Array): void {
    heartbeats.get(socket)?.heard();
    websocket.message(socket, data);
  },
  pong: (socket: ServerWebSocket<WireEvents>): void => heartbeats.get(socket)?.heard(),
  close(socket: ServerWebSocket<WireEvents>, code: number, reason: string): void {
    heartbeats.get(socket)?.stop();
    websocket.close(socket, code, reason);
  },
};

// deno-lint-ignore require-await -- a port in use must reject, not throw
async function listen(options: ListenOptions): Promise<Server> {
  const { port, hostname, fetch, maxMessageSize, tls, http2, socket, isShared = false } = options;
  // As an `object`, since Bun's types allow no idle timeout beside a socket.
  const place: object = socket ? { unix: socket } : { port, hostname, reusePort: isShared, http2 };
  const server = Bun.serve<WireEvents>({
    ...place,
    tls,
    fetch,
    development: false,
    // The framework enforces the limits, which differ by route.
    maxRequestBodySize: Number.MAX_SAFE_INTEGER,
    idleTimeout: IDLE_TIMEOUT,
    // Past its own limit Bun drops the connection with no close code, so ours has to be met first.
    websocket: maxMessageSize === undefined ? undefined as never : {
      ...websocket,
      ...withHeartbeat,
      maxPayloadLength: Math.min(Math.max(2 * maxMessageSize, 16 << 20), 2 ** 32 - 1),
      backpressureLimit: 0,
    },
  });
  const cut = (): void => void server.stop(true);
  const close = (): Promise<void> => {
    // Bun would wait for a connection that has sent nothing, such as a browser opens in advance.
    const sweep = setInterval(() => server.pendingRequests + server.pendingWebSockets === 0 && cut(), 100);
    return server.stop().finally(() => clearInterval(sweep));
  };
  return { port: server.port ?? 0, close, cut };
}

export const onEdge: boolean = false;

export const runtime: Runtime = {
  versionWarning: () => versionWarning("Bun", globalThis.process.versions.bun),
  files,
  process: { listen, onSignal, exit, takeOver },
  variables,
  variable,
  loadUrlPattern: urlPatternOrPolyfill,
  loadTypes: async () => (await import("mime")).default,
  peer(request, connection) {
    const server = serverOf(connection);
    return server && (server.requestIP(request)?.address ?? (server.url.protocol === "unix:" ? "unix" : undefined));
  },
  decode,
  copy,
  readerOf: () => undefined,
  meter: meterInPlace,
  replay,
  respond,
  textType,
  holdsBody,
  hidesReaders: true,
  // Bun empties a response's headers as it sends them.
  keepHeaders: (response) => ({ headers: new Headers(response.headers) }),
  measuresEmptyBody: false,
  mayHaveBadHeader: never,
  isFetched: hasUrl,
  whenSent: (_connection, done) => nextTurn(done),
  whenGone: (request, _connection, gone) => whenAborted(request, gone),
  cut: (request, connection) => serverOf(connection)?.timeout(request, 1),
  keepOpen: (request, connection, keep = true) => serverOf(connection)?.timeout(request, keep ? 0 : IDLE_TIMEOUT),
  waitUntil: nothing,
  upgrade(request, connection, headers, events) {
    const server = serverOf(connection);
    if (!server) throw new Error("Cannot open a WebSocket: fetch was not given Bun's server as its second argument");
    servers.set(events, server);
    if (!server.upgrade(request, { headers, data: events })) {
      events.close(1006, "");
      return new Response(null, { status: 400 });
    }
    return new Response(null, { status: 101 });
  },
  websocket,
};
