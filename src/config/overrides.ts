// The two layers that come from outside the program. Their values are always text.
import { splitPath } from "./path.ts";
import { type Layer, put, type Table, table, type Variable } from "./tree.ts";

export const ENV_PATH = ["application", "env"] as const;

export interface Variables {
  /** Those that can be listed, which on Deno may be fewer than `get` can read. */
  readonly all: Readonly<Record<string, string | undefined>>;
  readonly get: Variable;
}

function set(root: Table, path: readonly string[], value: string, origin: string): void {
  put(root, path, { kind: "leaf", origin, value });
}

function camelCase(word: string): string {
  return word.toLowerCase().replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
}

export function variableLayer(variables: Variables): Layer {
  const root = table("variables");
  for (const [name, path] of [["PORT", ["application", "port"]], ["APP_ENV", ENV_PATH]] as const) {
    const value = variables.get(name)?.trim();
    if (value) set(root, path, value, `variable ${name}`);
  }
  // Sorted, so that APP_DB__URL wins over APP_DB in whatever order the system lists them.
  const names = Object.keys(variables.all).filter((name) =>
    name.startsWith("APP_") && name.length > 4 && name !== "APP_ENV"
  );
  for (const name of names.sort()) {
    const value = variables.get(name);
    if (value !== undefined) set(root, name.slice(4).split("__").map(camelCase), value, `variable ${name}`);
  }
  return { root };
}

export function argumentLayer(args: readonly string[]): Layer {
  const root = table("arguments");
  let named = false;
  args.forEach((argument, index) => {
    const [, key, value] = /^(?:--)?([^=-][^=]*)=(.*)$/s.exec(argument) ?? [];
    if (key) return set(root, splitPath(key), value!, `argument ${key}`);
    // Flags without a value are the program's own.
    if (argument === "" || argument.startsWith("-")) return;
    // The word after a flag may be its value, even a password, so it is neither taken as a name nor printed.
    if (named || /^--?[^=-][^=]*$/.test(args[index - 1] ?? "")) {
      throw new Error(`Cannot read argument ${index + 1}: expected key=value, or one environment name before any flag`);
    }
    named = true;
    set(root, ENV_PATH, argument, `argument ${index + 1}`);
  });
  return { root };
}
