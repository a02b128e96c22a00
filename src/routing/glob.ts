import { reveal } from "./path.ts";
import type { Captures, PathValues, Pattern, Target } from "./pattern.ts";
import { reverse } from "./reverse.ts";
import { search } from "./search.ts";
import { checkNames, type Token } from "./tokens.ts";

const SLASH = 47;

function print(token: Token): string {
  if (token.kind === "text") return token.text.replace(/[\\*?{}<>]|:(?=[A-Za-z_$\x80-\uffff])/g, "\\$&");
  return token.kind === "segments" ? "/**" : token.text;
}

/** A capture, which begins `after` so many characters of fixed text. */
interface Gap extends Pick<Token, "name" | "spans" | "constraint"> {
  readonly after: number;
}

function gapsOf(tokens: readonly Token[]): Gap[] {
  const gaps: Gap[] = [];
  let after = 0;
  for (const { kind, text, name, spans, constraint } of tokens) {
    if (kind !== "text") gaps.push({ after: kind === "segments" ? after + 1 : after, name, spans, constraint });
    after = kind === "text" ? text.length : 0;
  }
  return gaps;
}

/** An Ant-style pattern. */
export class Glob implements Pattern {
  readonly tokens: readonly Token[];
  readonly names: (string | undefined)[] = [];
  readonly pathOnly = true;
  readonly segments: (string | null)[] = [];
  readonly open: boolean;
  readonly exact: boolean;
  /** Each capture is a whole segment, or the rest of the path. So the index compares all the text, and one pass does. */
  readonly #segmental: boolean;
  #gaps: Gap[] | undefined;

  /** One pass, with no callbacks: this runs for every route at start-up, before anything has been compiled. */
  constructor(tokens: readonly Token[]) {
    const { names, segments } = this;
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
    this.tokens = tokens;
    this.open = open;
    this.#segmental = segmental;
    this.exact = segmental && !constrained;
    checkNames(this);
  }

  get text(): string {
    return this.tokens.map(print).join("");
  }

  match(target: Target, led = false): Captures | undefined {
    return led && this.#segmental ? this.#cut(target) : this.#search(target);
  }

  /** Takes the captures out of a path whose text the index has compared. */
  #cut({ text, start, end }: Target): Captures | undefined {
    const gaps = this.#gaps ??= gapsOf(this.tokens);
    // Room for the usual captures from the start: an object's first index would otherwise reserve seventeen.
    const captures: Captures = gaps.length === 1 ? { 0: "" } : gaps.length === 2 ? { 0: "", 1: "" } : {};
    for (let index = 0, at = start; index < gaps.length; index++) {
      const { after, name, spans, constraint } = gaps[index]!;
      const from = at += after;
      if (spans) at = end;
      else while (at < end && text.charCodeAt(at) !== SLASH) at++;
      let value = text.slice(from, at);
      if (constraint !== undefined && !constraint.test(value)) return undefined;
      if (start === 0) value = reveal(value, spans ? "%2F" : "/");
      captures[index] = value;
      if (name !== undefined) captures[name] = value;
    }
    return captures;
  }

  #search({ text, start, end }: Target): Captures | undefined {
    const path = text.slice(start, end);
    const ends = search(this.tokens, path);
    if (!ends) return undefined;
    const captures: Captures = {};
    let index = 0;
    this.tokens.forEach(({ kind, name, spans }, t) => {
      if (kind === "text") return;
      const from = (ends[t - 1] ?? 0) + (kind === "segments" ? 1 : 0);
      captures[name ?? index] = captures[index++] = reveal(path.slice(from, ends[t]), spans ? "%2F" : "/");
    });
    return captures;
  }

  reverse(values: PathValues): string {
    return reverse(this.text, this.tokens, values);
  }
}
