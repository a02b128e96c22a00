import type { UrlPatternInit } from "../runtime/runtime.ts";
import { Glob } from "./glob.ts";
import type { Pattern } from "./pattern.ts";
import { patternError, tokenise } from "./tokens.ts";
import { UrlMatcher } from "./url-pattern.ts";

/**
 * An Ant-style pattern, a string in `URLPattern`'s syntax, a `URLPattern`, or its init object.
 *
 * @internal
 */
export type Path = string | UrlPatternInit;

const METHODS = /^(?:(?:get|head|post|put|patch|delete|options|trace|connect|query)(?:\||$))+$/i;

export function joinPrefix(outer: string, inner: string): string {
  return `${outer}/${inner.replace(/^\/+/, "")}`.replace(/\/+$/, "");
}

/** Compiles a path that is declared under `prefix`, which is empty or an Ant-style pattern. */
export function compile(path: Path, prefix: string): Pattern {
  if (typeof path === "string") {
    const simple = path[0] === "/" ? Glob.ofSimple(prefix + path) : undefined;
    if (simple) return simple;
    if (
      path[0] !== "/" && path !== "*" && path !== "" && (METHODS.test(path) || /^[A-Z]{3,}(?:\|[A-Z]+)*$/.test(path))
    ) {
      throw patternError(path, `it looks like a method. Write ("${path}", "*", callback), or start the path with "/"`);
    }
    const own = path === "*" ? "**" : path;
    let tokens = tokenise(own);
    if (tokens && prefix) tokens = tokenise(joinPrefix(prefix, own));
    if (tokens) return Glob.of(tokens);
  } else if (typeof path !== "object" || path === null) {
    throw new TypeError(`Cannot use ${String(path)} as a path: expected a string or a URLPattern`);
  }
  return new UrlMatcher(path, prefix ? compile(prefix, "") : undefined);
}

/** Checks a prefix, and gives it in the form that `compile` takes. */
export function compilePrefix(prefix: string, outer: string): string {
  const joined = joinPrefix(outer, prefix);
  if (typeof prefix !== "string" || !tokenise(prefix) || !compile(joined, "").pathOnly) {
    throw patternError(prefix, "a prefix must be an Ant-style pattern");
  }
  return joined;
}
