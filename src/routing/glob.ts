import { reveal } from "./path.ts";
import type { Captures, PathValues, Pattern, Target } from "./pattern.ts";
import { reverse } from "./reverse.ts";
import { search } from "./search.ts";
import { checkNames, type Token, tokenise } from "./tokens.ts";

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

/** Segments that are each a plain word or a `:name`, as those of most patterns are. */
export const SIMPLE = /^(?:\/(?:[\w.-]+|:[A-Za-z_]\w*))+$/;

/** An Ant-style pattern. */
export class Glob implements Pattern {
  readonly names: (string | undefined)[] = [];
  readonly pathOnly = true;
  segments: (string | null)[] = [];
  open = false;
  exact = true;
  /** Each capture is a whole segment, or the rest of the path. So the index compares all the text, and one pass does. */
  #segmental = true;
  #source: string | readonly Token[];
  #gaps: Gap[] | undefined;

  /** Text must be `SIMPLE`. Start-up then needs only its segments, and its tokens wait until something asks for them. */
  constructor(source: string | readonly Token[]) {
    this.#source = source;
    if (typeof source === "string") this.#readSimple(source);
    else this.#readTokens(source);
    checkNames(this);
  }

  #readSimple(text: string): void {
    this.segments = text.slice(1).split("/");
    for (let i = 0; i < this.segments.length; i++) {
      const segment = this.segments[i]!;
      if (segment[0] !== ":") continue;
      this.names.push(segment.slice(1));
      this.segments[i] = null;
    }
  }

  #readTokens(tokens: readonly Token[]): void {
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
    this.open = open;
    this.#segmental = segmental;
    this.exact = segmental && !constrained;
  }

  get tokens(): readonly Token[] {
    if (typeof this.#source === "string") this.#source = tokenise(this.#source)!;
    return this.#source;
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
