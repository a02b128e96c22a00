// Configuration as a tree whose every node knows where it was written.
import { failure, type Path, splitPath } from "./path.ts";

/** Bounds every recursion over a tree, far below where the stack would overflow. */
export const MAX_DEPTH = 256;

interface Located {
  /** Such as `application.conf:12` or `variable PORT`. */
  readonly origin: string;
  /** The earlier value of the same key, where it can still matter. */
  readonly below?: Node | undefined;
}

export interface Leaf extends Located {
  readonly kind: "leaf";
  readonly value: unknown;
  /** A number as it was written: `1.10` is not the version `1.1`. */
  readonly text?: string;
}

export interface List extends Located {
  readonly kind: "list";
  readonly items: Node[];
}

/** An object. A Map holds its fields, so `__proto__` is a key like any other. */
export interface Table extends Located {
  readonly kind: "table";
  readonly fields: Map<string, Node>;
}

/** A value with substitutions in it, which is not known until the layers have been merged. */
export interface Expression extends Located {
  readonly kind: "expression";
  readonly path: Path;
  /** A string is the whitespace between two parts. */
  readonly parts: readonly (Node | Reference | string)[];
}

export interface Reference {
  readonly kind: "reference";
  /** The path as written, which is also the variable to fall back to. `+=` has none. */
  readonly name: string | undefined;
  readonly optional: boolean;
  /** Where to look, in order. A path that goes `back` starts at the earlier value of the key being defined. */
  readonly targets: readonly { readonly back: boolean; readonly path: Path }[];
}

export type Known = Leaf | List | Table;
export type Node = Known | Expression;

/** Finds the node at a path. Unless `shallow`, no expression is left anywhere in it. */
export type Lookup = (path: Path, shallow?: boolean) => Known | undefined;
export type Variable = (name: string) => string | undefined;

export interface Layer {
  readonly root: Table;
  /** Comes with a parsed layer, so that the resolver is loaded only along with the parser. */
  readonly resolver?: (root: Table, variable: Variable) => Lookup;
}

export function table(origin: string, fields?: Iterable<[string, Node]>): Table {
  return { kind: "table", origin, fields: new Map(fields) };
}

function cover(lower: Node | undefined, upper: Node): Node {
  if (!lower || upper.kind === "leaf" || upper.kind === "list") return upper;
  // A plain value under an object is kept too: it stops the object from merging with still lower layers.
  if (upper.kind === "expression" || lower.kind !== "table") return { ...upper, below: lower };
  const fields = new Map(lower.fields);
  for (const [key, node] of upper.fields) fields.set(key, merge(fields.get(key), node));
  return { ...upper, fields, below: lower.below };
}

/** Two values of one key as one: objects merge, and anything else is replaced. Changes neither. */
export function merge(lower: Node | undefined, upper: Node): Node {
  if (!upper.below) return cover(lower, upper);
  const history: Node[] = [];
  for (let node: Node | undefined = upper; node; node = node.below) history.push(node);
  return history.reduceRight(cover, lower)!;
}

/** Merges a value into an object that is still being built, in place, since copying would be quadratic. */
export function put(into: Table, path: readonly string[], node: Node): void {
  if (path.length > MAX_DEPTH) throw tooDeep(path, node.origin);
  const value = path.slice(1).reduceRight((inner, key) => table(node.origin, [[key, inner]]), node);
  const earlier = into.fields.get(path[0]!);
  if (earlier?.kind === "table" && value.kind === "table" && !value.below) {
    for (const [key, field] of value.fields) put(earlier, [key], field);
  } else into.fields.set(path[0]!, merge(earlier, value));
}

export function tooDeep(path: Path, origin: string): Error {
  return failure("read", path.slice(0, 4), origin, `it may not contain itself or nest more than ${MAX_DEPTH} deep`);
}

export function child(node: Node | undefined, key: string | number): Node | undefined {
  if (node?.kind === "list") return /^\d+$/.test(String(key)) ? node.items[Number(key)] : undefined;
  return node?.kind === "table" ? node.fields.get(String(key)) : undefined;
}

/** The values of an object's whole-number keys, in order, which is how flat sources spell a list. */
export function numbered(node: Table): Node[] | undefined {
  const entries = [...node.fields].filter(([key]) => /^\d+$/.test(key)).sort(([a], [b]) => Number(a) - Number(b));
  return entries.length > 0 ? entries.map(([, item]) => item) : undefined;
}

const SCALARS = ["string", "number", "boolean", "bigint"];

/** A string, number or boolean as text. */
export function textOf(node: Node): string | undefined {
  if (node.kind !== "leaf" || !SCALARS.includes(typeof node.value)) return undefined;
  return node.text ?? String(node.value);
}

function isPlain(value: unknown): value is object {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function fromValue(value: unknown, origin: string, path: Path): Node {
  if (path.length > MAX_DEPTH) throw tooDeep(path, origin);
  if (Array.isArray(value)) {
    return { kind: "list", origin, items: [...value].map((item, i) => fromValue(item, origin, [...path, i])) };
  }
  if (!isPlain(value)) return { kind: "leaf", origin, value };
  const node = table(origin);
  for (const [key, field] of Object.entries(value)) {
    if (field !== undefined) node.fields.set(key, fromValue(field, origin, [...path, key]));
  }
  return node;
}

/** Only the outermost keys are paths: deeper ones are often data, such as host names. */
export function fromObject(source: object, origin: string): Table {
  // A promise, Map or URL would pass for an empty layer.
  if (!isPlain(source) && (typeof source !== "object" || Object.keys(source ?? {}).length === 0)) {
    throw failure("read", [], origin, "expected a plain object or a file's path");
  }
  const root = table(origin);
  for (const [key, value] of Object.entries(source)) {
    const path = key === "" ? [key] : splitPath(key);
    if (value !== undefined) put(root, path, fromValue(value, origin, path));
  }
  return root;
}

/** A resolved node as a fresh JavaScript value. */
export function toValue(node: Node): unknown {
  if (node.kind === "list") return node.items.map(toValue);
  if (node.kind === "table") {
    return Object.fromEntries(Array.from(node.fields, ([key, field]) => [key, toValue(field)]));
  }
  return (node as Leaf).value;
}
