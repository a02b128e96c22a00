import { Buffer } from "node:buffer";
import { type IncomingMessage, type Server, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { type WebSocket, WebSocketServer } from "ws";
import { nothing } from "../../maybe.ts";
import { Heartbeat } from "../heartbeat.ts";
import type { ListenOptions, WireEvents } from "../runtime.ts";
import { serve } from "./serve.ts";
import { nextTurn } from "./system.ts";
import { write } from "./write.ts";

const AS_TEXT = { binary: false };

/** Gives a function that holds a connection's writes until the end of this turn, so that a burst takes one system call. */
function batching(connection: Socket): () => void {
  let isHeld = false;
  const release = (): void => {
    isHeld = false;
    connection.uncork();
  };
  return () => {
    if (isHeld) return;
    isHeld = true;
    connection.cork();
    nextTurn(release);
  };
}

/** How much has left of the write that is under way. Only parts of a socket that are not documented tell, and not under TLS. */
function writtenOfBatch(connection: Socket): number {
  // Asking costs a call into Node, so only a backlog is looked into.
  if (connection.writableLength < 64 * 1024 || "encrypted" in connection) return 0;
  const left = Reflect.get(connection, "_handle")?.writeQueueSize;
  return Math.max(0, Reflect.get(connection, "_writableState").writelen - left) || 0;
}

function connect(socket: WebSocket, connection: Socket, events: WireEvents): void {
  // `bufferedAmount` falls only when a whole batch has been written, which would hide a slow peer's progress.
  const buffered = (): number => socket.bufferedAmount - writtenOfBatch(connection);
  const heartbeat = new Heartbeat(socket, buffered);
  socket.on("pong", () => heartbeat.heard()).on("close", () => heartbeat.stop());
  socket.on("message", (data: Buffer, binary) => {
    heartbeat.heard();
    events.message(binary ? new Uint8Array(data.buffer, data.byteOffset, data.length) : data.toString());
  });
  socket.on("close", (code, reason) => events.close(code, reason.toString()));
  socket.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code === "WS_ERR_UNSUPPORTED_MESSAGE_LENGTH") events.close(1009, "Message too big");
    else events.error(error);
  });
  const batch = batching(connection);
  events.open({
    send(data) {
      batch();
      socket.send(data);
    },
    sendText(utf8) {
      batch();
      socket.send(utf8, AS_TEXT);
    },
    close: (code, reason) => socket.close(code, reason),
    drop: () => socket.terminate(),
    buffered,
  });
}

export function isHandshake({ method, headers }: IncomingMessage): boolean {
  return method === "GET" && headers.upgrade?.toLowerCase() === "websocket";
}

/**
 * A Node without `shouldUpgradeCallback` stops parsing at any `Upgrade` header. For one that we ignore, such as h2c, it
 * is made to start again.
 */
function parseAgain(server: Server, incoming: IncomingMessage, socket: Socket, rest: Buffer): void {
  let head = `${incoming.method} ${incoming.url} HTTP/${incoming.httpVersion}\r\n`;
  for (let i = 0; i < incoming.rawHeaders.length; i += 2) {
    const name = incoming.rawHeaders[i]!;
    if (name.toLowerCase() !== "upgrade") head += `${name}: ${incoming.rawHeaders[i + 1]}\r\n`;
  }
  socket.unshift(Buffer.concat([Buffer.from(`${head}\r\n`, "latin1"), rest]));
  server.emit("encrypted" in socket ? "secureConnection" : "connection", socket);
}

/** Runs WebSocket handshakes through `fetch`, and returns the function that cuts the sockets still open. */
export function acceptUpgrades(server: Server, options: ListenOptions): () => void {
  const extra = new WeakMap<IncomingMessage, Headers>();
  const sockets = new WebSocketServer({
    noServer: true,
    maxPayload: options.maxMessageSize,
    handleProtocols: (_offered, incoming) => extra.get(incoming)?.get("sec-websocket-protocol") ?? false,
  });
  sockets.on("headers", (lines, incoming) => {
    for (const [name, value] of extra.get(incoming) ?? []) {
      if (name !== "sec-websocket-protocol") lines.push(`${name}: ${value}`);
    }
  });

  server.on("upgrade", async (incoming: IncomingMessage, socket: Socket, rest: Buffer) => {
    if (!isHandshake(incoming)) return parseAgain(server, incoming, socket, rest);
    socket.on("error", nothing);
    let upgraded = false;
    const upgrade = (headers: Headers, events: WireEvents): void => {
      upgraded = true;
      extra.set(incoming, headers);
      let opened = false;
      // `ws` names no encoding for the head, which is Latin-1, or for messages of text, which are UTF-8.
      socket.setDefaultEncoding("latin1");
      sockets.handleUpgrade(incoming, socket, rest, (upgraded) => {
        opened = true;
        socket.setDefaultEncoding("utf8");
        connect(upgraded, socket, events);
      });
      if (!opened) events.close(1006, "");
    };
    // The response gets the socket only for a refusal, which then goes out whole, like any other answer.
    const outgoing = new ServerResponse(incoming);
    outgoing.shouldKeepAlive = false;
    const response = await serve(options, { incoming, outgoing, upgrade });
    if (upgraded) return;
    outgoing.on("finish", () => socket.destroySoon());
    socket.on("drain", () => outgoing.emit("drain"));
    outgoing.assignSocket(socket);
    write(response, incoming, outgoing);
  });
  return () => sockets.clients.forEach((socket) => socket.terminate());
}
