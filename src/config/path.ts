/**
 * The keys that lead to a value. A number is a place in a list.
 *
 * @internal
 */
export type Path = readonly (string | number)[];

/** Splits `a."b.c"` into its keys. The empty path is the root. */
export function splitPath(path: string): string[] {
  if (path === "") return [];
  if (!path.includes('"')) return path.split(".");
  const keys = [""];
  for (const [part, quoted] of path.matchAll(/"([^"]*)"|\.|[^."]+|"/g)) {
    if (part === ".") keys.push("");
    else keys[keys.length - 1] += quoted ?? part;
  }
  return keys;
}

export function joinPath(path: Path): string {
  return path.map((key) => /^$|[.\n]/.test(String(key)) ? JSON.stringify(key) : key).join(".");
}

/** Every error about a key has this form. `wanted` never holds a value, since any value may be a secret. */
export function failure(action: string, path: Path, origin: string | undefined, wanted: string): Error {
  const thing = path.length > 0 ? `"${joinPath(path)}"` : "the configuration";
  return new Error(`Cannot ${action} ${thing}${origin ? ` (${origin})` : ""}: ${wanted}`);
}
