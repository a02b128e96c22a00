import { type Outline, outlineOf, outlineOfSimple } from "./outline.ts";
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

/** An Ant-style pattern. */
export class Glob implements Pattern {
  readonly names: Outline["names"];
  readonly pathOnly = true;
  readonly segments: Outline["segments"];
  readonly open: boolean;
  readonly exact: boolean;
  readonly #segmental: boolean;
  /** Text stands here until something asks for the tokens. */
  #source: string | readonly Token[];
  #gaps: Gap[] | undefined;

  private constructor(source: string | readonly Token[], { names, segments, open, exact, segmental }: Outline) {
    this.#source = source;
    this.names = names;
    this.segments = segments;
    this.open = open;
    this.exact = exact;
    this.#segmental = segmental;
    checkNames(this);
  }

  static of(tokens: readonly Token[]): Glob {
    return new Glob(tokens, outlineOf(tokens));
  }

  /** Spares start-up the tokens of a simple pattern. Gives `undefined` for any other. */
  static ofSimple(text: string): Glob | undefined {
    const outline = outlineOfSimple(text);
    return outline && new Glob(text, outline);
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
