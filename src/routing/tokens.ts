import { Constraint } from "./constraint.ts";

/** One piece of a pattern. All kinds have the same fields, which keeps the matcher's loop monomorphic. */
export interface Token {
  /**
   * - `text`: itself
   * - `char`: one character of a segment
   * - `run`: at least `least` characters, inside a segment unless it `spans`
   * - `segments`: nothing, or whole segments with the slash before each
   */
  readonly kind: "text" | "char" | "run" | "segments";
  /** The literal text, or the piece as it was written. */
  readonly text: string;
  readonly name: string | undefined;
  readonly least: number;
  readonly spans: boolean;
  readonly constraint: Constraint | undefined;
}

const ASCII_NAME = /[A-Za-z_$][\w$]*/y;

export function token(kind: Token["kind"], text: string, rest?: Partial<Token>): Token {
  return { kind, text, name: rest?.name, least: rest?.least ?? 0, spans: !!rest?.spans, constraint: rest?.constraint };
}

export function patternError(pattern: string, reason: string): SyntaxError {
  return new SyntaxError(`Cannot parse pattern "${pattern}": ${reason}`);
}

export function nameAt(pattern: string, at: number): string | undefined {
  ASCII_NAME.lastIndex = at;
  const ascii = ASCII_NAME.exec(pattern)?.[0];
  if (!(pattern.charCodeAt(at + (ascii?.length ?? 0)) > 127)) return ascii;
  // From text, so that only an app that needs the Unicode tables pays to load them.
  return new RegExp("^[\\p{ID_Start}_$][\\p{ID_Continue}$]*", "u").exec(pattern.slice(at))?.[0];
}

/** The position of the bracket that closes the one at `open`, looking past escapes, classes and nested brackets. */
export function closing(pattern: string, open: number): number {
  const close = { "{": "}", "<": ">", "(": ")" }[pattern[open]!];
  let depth = 0;
  let inClass = false;
  for (let at = open + 1; at < pattern.length; at++) {
    const char = pattern[at];
    if (char === "\\") at += /^k<\w+>/.exec(pattern.slice(at + 1))?.[0].length ?? 1;
    else if (inClass) inClass = char !== "]";
    else if (char === "[") inClass = true;
    else if (char === close && depth <= 0) return at;
    else if (char === "(" || char === "{") depth++;
    else if (char === ")" || char === "}") depth--;
  }
  throw patternError(pattern, `"${pattern[open]}" at ${open} is never closed`);
}

function bracketed(pattern: string, open: number): Token {
  const close = closing(pattern, open);
  const text = pattern.slice(open, close + 1);
  const name = nameAt(pattern, open + 1);
  const rest = pattern.slice(open + 1 + (name?.length ?? 0), close);
  if (!name || !/^$|^:./s.test(rest)) {
    throw patternError(pattern, `${text} must hold an identifier, or an identifier, ":" and a regular expression`);
  }
  if (rest === "") return token("run", text, { name, least: 1 });
  if (rest === ":**") return token("run", text, { name, spans: true });
  try {
    const constraint = new Constraint(rest.slice(1));
    return token("run", text, { name, constraint, spans: constraint.spans });
  } catch (error) {
    throw patternError(pattern, (error as Error).message);
  }
}

function stars(pattern: string, at: number): Token {
  if (pattern[at + 1] !== "*") return token("run", "*");
  if (pattern[at + 2] === "*") throw patternError(pattern, `"***" at ${at} is neither "*" nor "**"`);
  const name = pattern[at + 2] === ":" ? nameAt(pattern, at + 3) : undefined;
  if (name) return token("run", `**:${name}`, { name, spans: true });
  const whole = (at === 0 || pattern[at - 1] === "/") && (pattern[at + 2] ?? "/") === "/";
  return token(whole ? "segments" : "run", "**", { spans: true });
}

/**
 * Splits an Ant-style pattern into tokens, with a leading slash and no empty segments. Gives `undefined` for a string
 * in `URLPattern`'s own syntax.
 */
export function tokenise(pattern: string): Token[] | undefined {
  if (/^[a-z][\w+.{}?-]*:\/\//i.test(pattern)) return undefined;
  const tokens: Token[] = [];
  let text = "/";
  for (let at = 0; at < pattern.length;) {
    const char = pattern[at]!;
    const name = char === ":" ? nameAt(pattern, at + 1) : undefined;
    let piece: Token;
    if (name) {
      if (/^(?:\(|[?+*](?:\/|$))/.test(pattern.slice(at + 1 + name.length))) return undefined;
      piece = token("run", `:${name}`, { name, least: 1 });
    } else if (char === "{" || char === "<") piece = bracketed(pattern, at);
    else if (char === "*") piece = stars(pattern, at);
    else if (char === "?") piece = token("char", "?");
    else if (char === "}" || char === ">") throw patternError(pattern, `"${char}" at ${at} closes nothing`);
    else {
      const literal = char === "\\" ? pattern[++at] : char;
      if (literal === undefined) throw patternError(pattern, `it ends in a "\\" that escapes nothing`);
      if (literal !== "/" || !text.endsWith("/")) text += literal;
      at++;
      continue;
    }
    if (piece.kind === "segments") text = text.slice(0, -1);
    if (text) tokens.push(token("text", text));
    tokens.push(piece);
    text = "";
    at += piece.text.length;
  }
  if (text.endsWith("/") && (tokens.length > 0 || text !== "/")) text = text.slice(0, -1);
  if (text) tokens.push(token("text", text));
  return tokens;
}

export function checkNames(pattern: { readonly text: string; readonly names: readonly (string | undefined)[] }): void {
  const { names } = pattern;
  for (let i = 0; i < names.length; i++) {
    const name = names[i];
    if (name === "__proto__") throw patternError(pattern.text, `a variable cannot be named "${name}"`);
    if (name && names.indexOf(name) < i) throw patternError(pattern.text, `the name "${name}" is used twice`);
  }
}
