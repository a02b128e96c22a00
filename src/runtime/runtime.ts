import type { HeaderLines } from "../text/header-list.ts";
import type { AsyncScope } from "./async-scope.ts";
import type { Meter } from "./metered.ts";

export type Bytes = Uint8Array<ArrayBuffer>;

export interface ChunkReader {
  /** Has no value at the end. */
  read(): Promise<{ readonly value?: Uint8Array }>;
  cancel(reason?: unknown): Promise<void>;
}

/** A rendered body. */
export type Payload = string | Bytes | Blob | ReadableStream<Uint8Array>;

/**
 * What the framework needs from the program that runs it. The `#runtime` import resolves to one implementation, by
 * export condition. `connection` and `lifetime` are the arguments that the runtime passed to `fetch` after the request; they
 * can be anything, since adapters and tests call `fetch` too.
 *
 * Each implementation also exports `onEdge`: true where there is no process, no files, and no work after the response
 * unless it is handed to `waitUntil`. It is a constant of its own, so that a bundler can drop the code that it rules out.
 */
export interface Runtime {
  /** What to log at boot if this version is older than those that are supported. Missing on edge. */
  versionWarning?(): string | undefined;
  /** Missing on edge. */
  readonly files: Files | undefined;
  /** Missing on edge. */
  readonly process: Process | undefined;
  /** The environment variables that can be listed without a prompt; on edge, the text bindings in `connection`. */
  variables(connection: unknown): Readonly<Record<string, string | undefined>>;
  /** One variable. Deno can grant a single name without granting the list. */
  variable(name: string, connection: unknown): string | undefined;
  loadUrlPattern(): UrlPatternClass | Promise<UrlPatternClass>;
  /** The table from file name to media type. It is large, so it is loaded for the first file; edge has a short one. */
  loadTypes(): Promise<{ getType(name: string): string | null | undefined }>;
  /** The address at the other end of the connection, or "unix" for a Unix socket. */
  peer(request: Request, connection: unknown): string | undefined;
  /** Set where the runtime has a cheaper way than `AsyncResource`. */
  readonly captureScope?: () => AsyncScope;
  /** Decodes UTF-8 in the way that costs this runtime least. Throws for bytes that are not valid. */
  decode(bytes: Uint8Array): string;
  /** A request like this one, with another URL and body. */
  copy(request: Request, url: string, body: BodyInit | null): Request;
  /** Whether each request that it serves has a body, unless it is a GET or a HEAD. */
  readonly givesEveryPostABody?: boolean;
  /** Whether a request may come from a server whose requests cannot do `bytes()`. */
  mayLackBytes?(request: Request): boolean;
  /** Reads a body at once, if all of it has come already. */
  takeArrived?(request: Request): Bytes | undefined;
  /** Reads a request's body for less than its stream costs, where the runtime has such a way. */
  readerOf(request: Request): ChunkReader | undefined;
  /** The request for callbacks, which read its body through the meter. It may be the same object. */
  meter(request: Request, by: Meter): Request;
  /** A request like this one, whose body has been read, that gives the same bytes again. */
  replay(request: Request, body: Uint8Array<ArrayBuffer>): Request;
  /** Builds a response in the way that costs this runtime least. Its headers may be incomplete unless `willBeRead`. */
  respond(body: Payload | null, status: number, lines: HeaderLines, willBeRead: boolean): Response;
  /** The type of plain text in UTF-8, spelled in the way that this runtime sends fastest. */
  readonly textType: string;
  /** Whether a response is known to have a body in memory. Asking for `body` would make a stream of it. */
  holdsBody(response: Response): boolean;
  /** Whether `holdsBody` stays true once something has taken a reader of the body. */
  readonly hidesReaders?: boolean;
  /** Something whose headers are those of the response, and stay so after it is sent. */
  keepHeaders(response: Response): { readonly headers: Headers };
  /** Whether the answer to HEAD gets `Content-Length: 0` unless its body is a stream. */
  readonly measuresEmptyBody: boolean;
  /** Looks quickly for a control character in the headers, on a runtime that would crash or fail on one. */
  mayHaveBadHeader(response: Response): boolean;
  /** Whether a response came from `fetch()`, which decodes the body but may leave the headers of the encoded one. */
  isFetched(response: Response): boolean;
  /**
   * Calls `done` once a buffered response has been handed over, or cut as stalled. Never calls it before `fetch` has
   * returned, and keeps the caller's async stores for it.
   */
  whenSent(connection: unknown, done: (cause?: Error) => void): void;
  /**
   * Calls `gone` if the exchange is over, or when it becomes so. A backstop for streams that nobody cancels.
   * It is given `true` if the server cut the client as stalled.
   */
  whenGone(request: Request, connection: unknown, gone: (wasCut?: unknown) => void): void;
  /** Closes the connection of a client that has stopped reading, where the runtime can. */
  cut(request: Request, connection: unknown): void;
  /** Keeps a quiet stream or a long upload from being cut as idle, until it is called with `false`. */
  keepOpen(request: Request, connection: unknown, keep?: boolean): void;
  waitUntil(lifetime: unknown, work: Promise<unknown>): void;
  /** Accepts a WebSocket handshake, and gives what `fetch` must return. */
  upgrade(request: Request, connection: unknown, headers: Headers, events: WireEvents): Response;
  /** The `websocket` option of `Bun.serve`; elsewhere, unused. */
  readonly websocket: WebSocketHandler;
}

/** The file system. Calls are synchronous: for a cached local file, a trip to a thread pool costs more than the call. */
export interface Files {
  /** A whole file, or `undefined` if it is missing, is a folder, or reading it would need a permission prompt. */
  readIfPresent(path: string): Uint8Array | undefined;
  /** Follows links. `undefined` if nothing is there. */
  stat(path: string): FileInfo | undefined;
  /** Absolute, with links resolved and forward slashes. `undefined` if nothing is there. */
  realPath(path: string): string | undefined;
  list(folder: string): string[];
  /** The bytes from `start` up to but not including `end`, in the form that this runtime sends fastest. */
  body(path: string, start: number, end: number): Uint8Array<ArrayBuffer> | Blob | ReadableStream<Uint8Array>;
}

export interface FileInfo {
  readonly size: number;
  /** Milliseconds since 1970. */
  readonly modified: number;
  readonly kind: "file" | "folder" | "other";
  readonly device: number;
  /** With `device`, which file it is. */
  readonly inode: number;
  /** When its content, name or permissions last changed. Unlike `modified`, it cannot be set. */
  readonly changed: number;
}

export interface Process {
  listen(options: ListenOptions): Promise<Server>;
  /** Listens for SIGINT and SIGTERM, and returns the function that stops listening. */
  onSignal(listener: () => void): () => void;
  exit(code: number): void;
  /**
   * Where a program is reloaded within its process: stops the apps of its last run, and keeps `stop` for the next.
   * `undefined` if there is nothing to wait for.
   */
  takeOver?(stop: () => Promise<unknown>): Promise<unknown> | undefined;
}

export interface ListenOptions {
  readonly port: number;
  readonly hostname: string;
  /** As PEM. */
  readonly tls?: { readonly cert: string; readonly key: string };
  readonly http2?: boolean;
  /** The path of a Unix socket, in place of the port. */
  readonly socket?: string;
  /** Whether other processes listen on the port too. */
  readonly isShared?: boolean;
  readonly fetch: (request: Request, connection?: unknown) => Response | Promise<Response>;
  /** Set if the app has WebSocket routes. */
  readonly maxMessageSize: number | undefined;
  /** In milliseconds, or `Infinity`. */
  readonly readTimeout: number;
  readonly writeTimeout: number;
}

export interface Server {
  readonly port: number;
  /** Stops accepting, and resolves when the open connections have finished. */
  close(): Promise<void>;
  /** Whether closing may lose the requests that are running, which must then end first. */
  readonly mustBeIdle?: boolean;
  /** Cuts the connections that are left. */
  cut(): void;
}

/** A server that can send one message to all the sockets of a channel, for less than a call for each. */
export interface Fanout {
  publish(channel: string, data: string | Uint8Array): unknown;
}

/** An open WebSocket. */
export interface Wire {
  send(data: string | Uint8Array): void;
  /** Sends text that has been encoded already, where the runtime takes that. */
  sendText?(utf8: Uint8Array): void;
  /** Where its server is a fanout. `join` returns the function that leaves. */
  readonly shared?: { readonly fanout: Fanout; join(channel: string): () => void };
  close(code: number, reason: string): void;
  /** Drops the connection without the closing handshake, where the runtime can. */
  drop(): void;
  /** Bytes that were sent and that the peer has not taken yet. */
  buffered(): number;
}

export interface WireEvents {
  open(wire: Wire): void;
  message(data: string | Uint8Array): void;
  /** Also called, with 1006, if the socket never opens. May be called more than once. */
  close(code: number, reason: string): void;
  error(error: Error): void;
}

/**
 * What `Bun.serve` takes as its `websocket` option.
 *
 * @internal
 */
export interface WebSocketHandler {
  /** Called by Bun when a socket opens. */
  open(socket: unknown): void;
  /** Called by Bun for each message. */
  message(socket: unknown, data: string | Uint8Array): void;
  /** Called by Bun when a socket closes. */
  close(socket: unknown, code: number, reason: string): void;
}

/** The parts of a URL that a `URLPattern` can match. A `URLPattern` itself has this shape. */
export interface UrlPatternInit {
  /** Such as `https`. */
  readonly protocol?: string;
  /** Such as `*.example.com`. */
  readonly hostname?: string;
  /** Such as `8080`. */
  readonly port?: string;
  /** Such as `/books/:id`. */
  readonly pathname?: string;
  /** The query, without its `?`. */
  readonly search?: string;
}

export interface UrlPatternInstance extends Required<UrlPatternInit> {
  exec(url: string): Record<keyof UrlPatternInit, { groups: Record<string, string | undefined> }> | null;
}

export type UrlPatternClass = new (input: string | UrlPatternInit) => UrlPatternInstance;
