// What the index needs to know of an Ant-style pattern.
import type { Pattern } from "./pattern.ts";
import type { Token } from "./tokens.ts";

export interface Outline extends Pick<Pattern, "names" | "segments" | "open" | "exact"> {
  /** Each capture is a whole segment, or the rest of the path. So the index compares all the text, and one pass does. */
  readonly segmental: boolean;
}

/** Segments that are each a plain word or a `:name`, as those of most patterns are. */
const SIMPLE = /^(?:\/(?:[\w.-]+|:[A-Za-z_]\w*))+$/;

/** `undefined` unless the pattern is simple. */
export function outlineOfSimple(text: string): Outline | undefined {
  if (!SIMPLE.test(text)) return undefined;
  const names: string[] = [];
  const segments: (string | null)[] = text.slice(1).split("/");
  for (let i = 0; i < segments.length; i++) {
    const segment = segments[i]!;
    if (segment[0] !== ":") continue;
    names.push(segment.slice(1));
    segments[i] = null;
  }
  return { names, segments, open: false, exact: true, segmental: true };
}

export function outlineOf(tokens: readonly Token[]): Outline {
  const names: (string | undefined)[] = [];
  const segments: (string | null)[] = [];
  let open = false;
  let segmental = true;
  let constrained = false;
  for (let t = 0; t < tokens.length; t++) {
    const { kind, text, name, spans, constraint } = tokens[t]!;
    if (kind === "text") {
      const parts = open ? [] : text.split("/");
      for (let i = 1; i < parts.length; i++) segments.push(parts[i]!);
      continue;
    }
    const next = tokens[t + 1];
    const begins = kind === "segments" || segments[segments.length - 1] === "";
    const ends = !next || (!spans && (next.kind === "segments" || (next.kind === "text" && next.text[0] === "/")));
    if (kind === "char" || !begins || !ends) segmental = false;
    if (!open && kind !== "segments") segments[segments.length - 1] = null;
    names.push(name);
    open ||= spans;
    constrained ||= constraint !== undefined;
  }
  return { names, segments, open, exact: segmental && !constrained, segmental };
}
