import type { Schema } from "../schema/schema.ts";
import { isStarred, type PathValues, type Pattern, type Target } from "./pattern.ts";

/** One row of the route table: a handler or an interceptor, for one method and one path. */
export interface Route {
  /** In upper case, or `*` for every method. */
  readonly method: string;
  /** The whole pattern, prefixes included. */
  readonly pattern: string;
  /** In the form of a path. `/anonymous` unless one was given. */
  readonly name: string;
  /** What `.attr()` set. */
  readonly attributes: Readonly<Record<string, unknown>>;
  /** The request types that it takes. Empty for any. */
  readonly consumes: readonly string[];
  /** The response types that it offers. Empty for any. */
  readonly produces: readonly string[];
  /** Whether the pattern has a `?`, `*` or `**`. */
  readonly glob: boolean;
  /** The file and line that declared it. */
  readonly source: string;
  /** The class and method behind a controller's route. */
  readonly controller:
    | { readonly class: abstract new (...args: never) => unknown; readonly method: string }
    | undefined;
  /** Builds an encoded path from values for the pattern's variables. */
  reverse(...values: PathValues): string;
  /** The route as one line of text. */
  print(): string;
}

/** The schemas that check a route's input, and describe its output. */
export interface Schemas {
  /** For the path variables, by name. */
  readonly params?: Schema;
  /** For the query, bound like a form. */
  readonly query?: Schema;
  /** For the headers, by lower-case name. */
  readonly headers?: Schema;
  /** For the body, parsed by its type. */
  readonly body?: Schema;
  /** Types the handler's value and describes it in OpenAPI. It is not checked at run time. */
  readonly returns?: Schema;
}

/** An input that a controller's method binds, for OpenAPI. */
export interface Binding {
  readonly in: "param" | "header" | "cookie" | "body" | "form";
  readonly name?: string;
  readonly type?: unknown;
  readonly many?: boolean;
  readonly required?: boolean;
  readonly fallback?: unknown;
}

export type Kind = "handler" | "filter" | "before" | "after" | "complete";

/** The pipeline knows the real arguments; routing only carries callbacks. */
export type Callback = (request: Request, context: never, third: never) => unknown;

/** What a definition's methods set, and what the built-in routes add. */
export interface Settings {
  name?: string;
  attributes?: Record<string, unknown>;
  consumes?: readonly string[];
  produces?: readonly string[];
  excludes?: readonly Pattern[];
  maps?: readonly ((value: never) => unknown)[];
  renderer?: string;
  limit?: number;
  raw?: boolean;
  origins?: readonly string[];
  schemas?: Schemas;
  controller?: Route["controller"];
  bindings?: readonly Binding[];
  /** Set for a filter that a verb registered. */
  verb?: boolean;
  /** Set for the routes that the framework makes. */
  builtin?: "assets" | "mount" | "sse" | "trace" | "ws";
  /** Gives the step's real callback at boot, so that an app loads only the code that its routes need. */
  load?(pattern: string): Promise<Callback>;
}

/** Where something was declared. The text is made on demand, since formatting a stack is slow. */
export interface Source {
  readonly stack?: string;
}

export function captureSource(above: (...args: never) => unknown): Source {
  const source = {};
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 1;
  Error.captureStackTrace?.(source, above);
  Error.stackTraceLimit = limit;
  return source;
}

function printSource({ stack = "" }: Source): string {
  return /at (?:.*? \(|async )?(?:file:\/\/)?(.+?:\d+):\d+\)?$/m.exec(stack)?.[1] ?? "unknown";
}

/** A route as the chain runs it. */
export class Step {
  readonly kind: Kind;
  readonly method: string;
  readonly pattern: Pattern;
  callback: Callback;
  readonly settings: Readonly<Settings>;
  /** Shared by the steps that one registration made, of which a request runs only the first that matches. */
  readonly source: Source;
  /** Its place among all the steps. */
  readonly order: number;
  /** Whether its values are rendered by their type alone. */
  readonly plain: boolean;
  readonly schemas: Schemas | undefined;
  #route: Route | undefined;

  constructor(
    kind: Kind,
    method: string,
    pattern: Pattern,
    callback: Callback,
    settings: Settings,
    source: Source,
    order: number,
  ) {
    this.kind = kind;
    this.method = method;
    this.pattern = pattern;
    this.callback = callback;
    this.settings = settings;
    this.source = source;
    this.order = order;
    this.plain = !settings.maps && !settings.produces && !settings.renderer;
    const { schemas } = settings;
    this.schemas = schemas && (schemas.params ?? schemas.query ?? schemas.headers ?? schemas.body) && schemas;
  }

  matches(target: Target, led: boolean): boolean {
    const captures = this.pattern.match(target, led);
    if (!captures) return false;
    for (const excluded of this.settings.excludes ?? []) if (excluded.match(target)) return false;
    target.matched = { step: this, captures };
    return true;
  }

  /** Names the route in a message that a client may see. */
  get label(): string {
    return `${this.kind} ${this.method} ${this.pattern.text}${this.settings.name ? ` (${this.settings.name})` : ""}`;
  }

  get route(): Route {
    if (this.#route) return this.#route;
    const { kind, method, pattern, settings, source } = this;
    const { name = "/anonymous", consumes = [], produces = [] } = settings;
    const list = (label: string, types: readonly string[]): string =>
      types.length ? `${label} ${types.join(", ")}` : "";
    this.#route = Object.freeze({
      method,
      pattern: pattern.text,
      name,
      attributes: Object.freeze({ ...settings.attributes }),
      consumes,
      produces,
      glob: isStarred(pattern) || pattern.tokens.some(({ kind }) => kind === "char"),
      get source(): string {
        return printSource(source);
      },
      controller: settings.controller,
      reverse: (...values: PathValues) => pattern.reverse(values),
      print: () =>
        [
          `${method.padEnd(7)} ${pattern.text}`,
          kind === "handler" ? settings.builtin && `[${settings.builtin}]` : `[${kind}]`,
          settings.name && `(${name})`,
          list("consumes", consumes),
          list("produces", produces),
        ].filter(Boolean).join("  "),
    });
    steps.set(this.#route, this);
    return this.#route;
  }
}

const steps = new WeakMap<Route, Step>();

export function stepOf(route: Route): Step {
  return steps.get(route)!;
}
