import type { Schema } from "../schema/schema.ts";
import { parseBoolean, parseNumber } from "../text/scalars.ts";
import type { Config } from "./config.ts";
import { itemsOf } from "./lists.ts";
import { failure, joinPath, type Path, splitPath } from "./path.ts";
import { type Known, type Lookup, textOf, toValue } from "./tree.ts";
import { parseDuration, parseSize } from "./units.ts";
import { attempt, validate } from "./validate.ts";

const DURATION = "a duration such as 250 ms, 30 s, 5 min, 2 h or 7 d";
const SIZE = "a size such as 512 B, 64 kB, 64 KiB, 4 MB or 4 MiB";

function isSet(node: Known | undefined): node is Known {
  return node !== undefined && (node.kind !== "leaf" || node.value !== null);
}

/** Each method takes its default as a rest parameter, to tell `undefined` from none. */
class Reader {
  readonly #lookup: Lookup;

  constructor(lookup: Lookup) {
    this.#lookup = lookup;
  }

  get(path: string, ...fallback: unknown[]): unknown {
    const keys = splitPath(path);
    const node = this.#lookup(keys);
    return node ? toValue(node) : this.#missing(keys, fallback);
  }

  string(path: string, ...fallback: unknown[]): unknown {
    return this.#scalar(path, fallback, "text", String);
  }

  number(path: string, ...fallback: unknown[]): unknown {
    return this.#read(path, fallback, "a number", (node) => {
      const exact = node.kind === "leaf" && node.text === undefined && typeof node.value === "number";
      return exact && !Number.isNaN(node.value) ? node.value : parseNumber(textOf(node)?.trim() ?? "");
    });
  }

  boolean(path: string, ...fallback: unknown[]): unknown {
    return this.#scalar(path, fallback, "true or false", (text) => parseBoolean(text.trim()));
  }

  duration(path: string, ...fallback: unknown[]): unknown {
    return this.#amount(path, fallback, DURATION, parseDuration);
  }

  bytes(path: string, ...fallback: unknown[]): unknown {
    return this.#amount(path, fallback, SIZE, parseSize);
  }

  list(path: string, ...fallback: unknown[]): unknown {
    return this.#read(path, fallback, "a list", (node) => itemsOf(node)?.map(toValue));
  }

  has(path: string): boolean {
    return isSet(this.#lookup(splitPath(path), true));
  }

  to(path: string, schema: Schema): unknown {
    const keys = splitPath(path);
    const node = this.#lookup(keys);
    if (node) return validate(node, schema, keys);
    // The schema may have a default, or be an object whose fields all have one.
    for (const nothing of [undefined, {}]) {
      const outcome = attempt(schema, nothing);
      if (!outcome.issues) return outcome.value;
    }
    return this.#missing(keys, []);
  }

  #read(path: string, fallback: unknown[], wanted: string, convert: (node: Known) => unknown): unknown {
    const keys = splitPath(path);
    const node = this.#lookup(keys);
    if (!node || (!isSet(node) && fallback.length > 0)) return this.#missing(keys, fallback);
    const value = convert(node);
    if (value === undefined) throw failure("read", keys, node.origin, `expected ${wanted}`);
    return value;
  }

  #scalar(path: string, fallback: unknown[], wanted: string, parse: (text: string) => unknown): unknown {
    return this.#read(path, fallback, wanted, (node) => {
      const text = textOf(node);
      return text === undefined ? undefined : parse(text);
    });
  }

  #amount(path: string, fallback: unknown[], wanted: string, parse: (text: string) => number | undefined): unknown {
    const value = this.#read(path, fallback, wanted, (node) => {
      const exact = node.kind === "leaf" && Number.isSafeInteger(node.value) && node.value as number > 0;
      return exact ? node.value : parse(textOf(node) ?? "");
    });
    const amount = typeof value === "string" ? parse(value) : value;
    if (amount === undefined && value !== undefined) {
      throw failure("read", splitPath(path), "its default", `expected ${wanted}`);
    }
    return amount;
  }

  #missing(keys: Path, fallback: unknown[]): unknown {
    if (fallback.length > 0) return fallback[0];
    // A stray APP_SERVER=x hides all of `server`, which would be a puzzle without a word on it.
    for (let length = 1; length < keys.length; length++) {
      const parent = keys.slice(0, length);
      const node = this.#lookup(parent, true);
      if (node?.kind === "leaf") throw failure("read", keys, node.origin, `"${joinPath(parent)}" must be an object`);
    }
    throw failure("read", keys, undefined, "it is not set, and no default was given");
  }
}

export function configOf(lookup: Lookup): Config {
  return new Reader(lookup) as Config;
}
