import { nothing } from "../maybe.ts";
import {
  fileStream,
  hasUrl,
  itself,
  listenTo,
  nativeUrlPattern,
  noWebSocketHandler,
  SIGNALS,
  SMALL_FILE,
  whenAborted,
} from "./common.ts";
import { copy, decodeShort, replay, takeArrived } from "./deno-requests.ts";
import { holdsBody, mayHaveBadHeader, respond, textType } from "./deno-responses.ts";
import { captureScope } from "./deno-scope.ts";
import { PING_INTERVAL } from "./heartbeat.ts";
import { meterByProxy } from "./metered.ts";
import type { Files, ListenOptions, Runtime, Server } from "./runtime.ts";
import { versionWarning } from "./versions.ts";

type ServeInfo = Partial<Deno.ServeHandlerInfo<Deno.NetAddr>> | undefined;

function granted(permission: Deno.PermissionDescriptor): boolean {
  return Deno.permissions.querySync(permission).state === "granted";
}

function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    const { name, code } = error as { name?: string; code?: string };
    if (/^(NotFound|NotADirectory|IsADirectory|FilesystemLoop)$/.test(name ?? "")) return undefined;
    if (code === "ENAMETOOLONG" || code === "EINVAL") return undefined;
    throw error;
  }
}

const files: Files = {
  readIfPresent: (path) => granted({ name: "read", path }) ? unlessMissing(() => Deno.readFileSync(path)) : undefined,
  stat(path) {
    const info = unlessMissing(() => Deno.statSync(path));
    return info && {
      size: info.size,
      modified: info.mtime?.getTime() ?? 0,
      kind: info.isFile ? "file" : info.isDirectory ? "folder" : "other",
      device: info.dev,
      inode: info.ino ?? NaN,
      changed: info.ctime?.getTime() ?? NaN,
    };
  },
  realPath(path) {
    const real = unlessMissing(() => Deno.realPathSync(path));
    return Deno.build.os === "windows" ? real?.replaceAll("\\", "/") : real;
  },
  list: (folder) => Array.from(Deno.readDirSync(folder), (entry) => entry.name),
  body(path, start, end) {
    if (end <= SMALL_FILE) {
      const file = Deno.openSync(path);
      try {
        const bytes = new Uint8Array(end);
        return bytes.subarray(start, file.readSync(bytes) ?? 0);
      } finally {
        file.close();
      }
    }
    const open = async () => {
      const file = await Deno.open(path);
      file.seekSync(start, Deno.SeekMode.Start);
      return { read: async (into: Uint8Array) => await file.read(into) ?? 0, close: () => file.close() };
    };
    return fileStream(open, start, end);
  },
};

// deno-lint-ignore require-await -- a port in use must reject, not throw
async function listen({ port, hostname, fetch, tls, socket, isShared }: ListenOptions): Promise<Server> {
  // With TLS, Deno always offers HTTP/2.
  const server = socket
    ? Deno.serve({ path: socket, onListen: nothing }, fetch)
    : Deno.serve({ port, hostname, onListen: nothing, ...tls, ...isShared && { reusePort: true } }, fetch);
  // Aborting the server's signal after `shutdown()` throws an uncaught BadResource, so nothing can be cut from here.
  // The framework fails the streams that are left, which ends their connections; unref lets the process exit anyway.
  return {
    port: "port" in server.addr ? server.addr.port : 0,
    close: () => server.shutdown(),
    cut: () => server.unref(),
    // Deno drops a connection of HTTP/2, with its requests, if the client answers its GOAWAY with one, as Node's does.
    mustBeIdle: tls !== undefined,
  };
}

function onSignal(listener: () => void): () => void {
  const signals = SIGNALS.filter((signal) => Deno.build.os !== "windows" || signal === "SIGINT");
  for (const signal of signals) Deno.addSignalListener(signal, listener);
  return () => signals.forEach((signal) => Deno.removeSignalListener(signal, listener));
}

export const onEdge: boolean = false;

export const runtime: Runtime = {
  versionWarning: () => versionWarning("Deno", Deno.version.deno),
  files,
  process: { listen, onSignal, exit: (code) => Deno.exit(code) },
  variables: () => granted({ name: "env" }) ? Deno.env.toObject() : {},
  variable: (name) =>
    /^[^=\0]+$/.test(name) && granted({ name: "env", variable: name }) ? Deno.env.get(name) : undefined,
  loadUrlPattern: nativeUrlPattern,
  loadTypes: async () => (await import("mime")).default,
  peer(_request, connection) {
    try {
      const address = (connection as ServeInfo)?.remoteAddr;
      return address && (address.hostname ?? address.transport);
    } catch {
      return undefined; // "Request closed"
    }
  },
  captureScope,
  decode: decodeShort,
  copy,
  givesEveryPostABody: true,
  takeArrived,
  readerOf: () => undefined,
  meter: meterByProxy,
  replay,
  respond,
  textType,
  holdsBody,
  keepHeaders: itself,
  measuresEmptyBody: true,
  mayHaveBadHeader,
  isFetched: hasUrl,
  whenSent(connection, done) {
    const completed = (connection as ServeInfo)?.completed;
    if (completed) completed.then(() => done(), () => done());
    else setTimeout(done, 0);
  },
  whenGone(request, connection, gone) {
    // Not `request.signal`: Deno aborts it on success too, and prints a warning when it is read.
    const completed = (connection as ServeInfo)?.completed;
    if (completed) completed.then(gone, gone);
    else whenAborted(request, gone);
  },
  cut: nothing,
  keepOpen: nothing,
  waitUntil: nothing,
  upgrade(request, _connection, headers, events) {
    // Deno pings a silent peer halfway through this time, and closes it at the end.
    const { socket, response } = Deno.upgradeWebSocket(request, { idleTimeout: 2 * PING_INTERVAL });
    for (const [name, value] of headers) response.headers.append(name, value);
    listenTo(socket, events);
    return response;
  },
  websocket: noWebSocketHandler,
};
