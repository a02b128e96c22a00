import type { Token } from "./tokens.ts";

/** The request, as far as matching needs it. */
export interface Target {
  /** Holds the normalised path. It is the path itself, or a whole URL whose path needed no normalising. */
  readonly text: string;
  /** Where the path is in `text`. */
  readonly start: number;
  end: number;
  /** The last step that had to be matched, and its captures, which its callback is likely to ask for. */
  matched?: { readonly step: unknown; readonly captures: Captures };
  /** Parsed on first use, so only a `URLPattern` should read it. */
  readonly url: URL;
}

/** A pattern's captures, by name and by index. */
export type Captures = Record<string, string>;

/**
 * The values for a pattern's variables and wildcards: by name or index in one object, or in order.
 *
 * @internal
 */
export type PathValues = readonly [Readonly<Record<string, unknown>>] | readonly (string | number | bigint | boolean)[];

/** A compiled path. */
export interface Pattern {
  readonly text: string;
  readonly tokens: readonly Token[];
  /** For each capture, its name if it has one. */
  readonly names: readonly (string | undefined)[];
  /** Whether the path alone decides a match. */
  readonly pathOnly: boolean;
  /** Where it sits in the index: its leading segments, with `null` for any one segment. */
  readonly segments: readonly (string | null)[];
  /** Whether it can also match paths that are longer than `segments`. */
  readonly open: boolean;
  /** Whether it matches every path that the index leads to it. */
  readonly exact: boolean;
  /** `led` says that the index led the path here, and so has compared the leading segments. */
  match(target: Target, led?: boolean): Captures | undefined;
  reverse(values: PathValues): string;
}

/** Whether a pattern has a `*` or `**`. */
export function isStarred(pattern: Pattern): boolean {
  return pattern.tokens.some(({ kind, text }) => kind !== "text" && /^\*|:\*\*.$/.test(text));
}
