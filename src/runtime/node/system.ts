// Files and signals through the `node:` modules, which Node and Bun share.
import { fileStream, SIGNALS, SMALL_FILE } from "../common.ts";
import type { Files } from "../runtime.ts";

// Importing node:fs or node:process costs Bun milliseconds at start-up, so both are reached through the global.
const { process } = globalThis;
const fs = (): typeof import("node:fs") => process.getBuiltinModule("node:fs");

const MISSING = new Set(["ENOENT", "ENOTDIR", "EISDIR", "ENAMETOOLONG", "ELOOP", "EINVAL"]);

function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (MISSING.has((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw error;
  }
}

export const nodeFiles: Files = {
  readIfPresent: (path) =>
    unlessMissing(() => fs().statSync(path, { throwIfNoEntry: false }) && fs().readFileSync(path)),
  stat(path) {
    const info = unlessMissing(() => fs().statSync(path, { throwIfNoEntry: false }));
    return info && {
      size: info.size,
      modified: info.mtimeMs,
      kind: info.isFile() ? "file" : info.isDirectory() ? "folder" : "other",
      device: info.dev,
      inode: info.ino,
      changed: info.ctimeMs,
    };
  },
  realPath(path) {
    const real = unlessMissing(() => fs().realpathSync.native(path));
    return process.platform === "win32" ? real?.replaceAll("\\", "/") : real;
  },
  list: (folder) => fs().readdirSync(folder),
  body(path, start, end) {
    if (end <= SMALL_FILE) {
      const bytes = new Uint8Array(end - start);
      const file = fs().openSync(path, "r");
      try {
        return bytes.subarray(0, fs().readSync(file, bytes, 0, bytes.length, start));
      } finally {
        fs().closeSync(file);
      }
    }
    const open = async () => {
      const file = await fs().promises.open(path);
      return {
        read: async (into: Uint8Array, position: number) => (await file.read(into, 0, into.length, position)).bytesRead,
        close: () => file.close(),
      };
    };
    return fileStream(open, start, end);
  },
};

export const variables = (): NodeJS.ProcessEnv => process.env;
export const variable = (name: string): string | undefined => process.env[name];
export const exit = (code: number): void => process.exit(code);

export function onSignal(listener: () => void): () => void {
  for (const signal of SIGNALS) process.on(signal, listener);
  return () => SIGNALS.forEach((signal) => process.off(signal, listener));
}

let turn: Promise<void> | undefined;

/**
 * Runs `task` once the runtime has had its turn to write. One timer serves all the responses of that turn, and the promise
 * keeps each task's async stores.
 */
export function nextTurn(task: () => void): void {
  turn ??= new Promise((resolve) =>
    setImmediate(() => {
      turn = undefined;
      resolve();
    })
  );
  turn.then(task);
}
