import type { Schema } from "../schema/schema.ts";
import type { ByStatus, Statuses } from "../schema/statuses.ts";
import { Glob } from "./glob.ts";
import type { Guards, RouteGuard } from "./guards.ts";
import { isStarred, type PathValues, type Pattern, type Target } from "./pattern.ts";
import { token } from "./tokens.ts";

/** One row of the route table: a handler or an interceptor, for one method and one path. */
export interface Route {
  /** In upper case, or `*` for every method. */
  readonly method: string;
  /** The whole pattern, prefixes included. */
  readonly pattern: string;
  /** What it is: a `handler`, one of the routes that the framework makes, or an interceptor. */
  readonly kind: "handler" | "ws" | "sse" | "assets" | "mount" | "trace" | "filter" | "before" | "after" | "complete";
  /** Whether its body is left unread, as a `.raw()` route's and a mount's is. */
  readonly raw: boolean;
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

/** What stands between a route's path and its handler: the schemas of its input and its output, and its guards. */
export interface Schemas {
  /** For the path variables, by name. */
  readonly params?: Schema;
  /** For the query, bound like a form. */
  readonly query?: Schema;
  /** For the headers, by lower-case name. */
  readonly headers?: Schema;
  /** For the body, parsed by its type. */
  readonly body?: Schema;
  /** A schema for each status is enforced. A single schema only types the handler's value and describes it. */
  readonly returns?: Schema | ByStatus;
  /** They run in order, before the body is read. */
  readonly guards?: Guards;
}

const PARTS = ["params", "query", "headers", "body"] as const;

export interface InputSchema {
  readonly part: typeof PARTS[number];
  readonly schema: Schema;
}

function inputsOf(schemas: Schemas): InputSchema[] | undefined {
  const inputs = PARTS.flatMap((part) => schemas[part] ? { part, schema: schemas[part] } : []);
  return inputs.length > 0 ? inputs : undefined;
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

/** The chain knows the real arguments; routing only carries callbacks. */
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
  /** In milliseconds, and `Infinity` for none. */
  timeout?: number;
  raw?: boolean;
  origins?: readonly string[];
  schemas?: Omit<Schemas, "returns" | "guards"> & { readonly returns?: Schema };
  /** The attributes of each group around it, outermost first, with those that `attributes` hides. */
  outerAttributes?: readonly Readonly<Record<string, unknown>>[];
  /** What `returns` declares by status. */
  statuses?: Statuses;
  /** Those of the groups around it, and then its own. */
  guards?: readonly RouteGuard[];
  controller?: Route["controller"];
  bindings?: readonly Binding[];
  /** Set for a filter that a verb registered. */
  verb?: boolean;
  /** Set for a filter with a path or method and attributes of its own, which guards read as they do a route's. */
  guarded?: boolean;
  /** Set for the routes that the framework makes. */
  builtin?: "assets" | "mount" | "sse" | "trace" | "ws";
  /** Gives the step's real callback at boot, so that an app loads only the code that its routes need. */
  load?(pattern: string, steps: readonly Step[]): Promise<Callback>;
}

const NO_ATTRIBUTES = {};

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

/** How a route's values become bodies, where that is not by their type alone. */
export type Rendering = Pick<Settings, "maps" | "produces" | "renderer" | "statuses">;

/** A route as the chain runs it. What each request needs of its settings is worked out once, into fields of one shape. */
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
  readonly attributes: Readonly<Record<string, unknown>>;
  readonly limit: number | undefined;
  readonly raw: boolean;
  /** Whether it is a route, as a handler is and a filter that a verb registered, and not an interceptor. */
  readonly isRoute: boolean;
  readonly rendering: Rendering | undefined;
  /** Set if some part of the input has a schema. */
  readonly inputs: readonly InputSchema[] | undefined;
  readonly bodySchema: Schema | undefined;
  readonly guards: readonly RouteGuard[] | undefined;
  readonly statuses: Statuses | undefined;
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
    const { attributes = NO_ATTRIBUTES, maps, produces, renderer, schemas, statuses } = settings;
    this.attributes = attributes;
    this.limit = settings.limit;
    this.raw = settings.raw ?? false;
    this.isRoute = kind === "handler" || settings.verb === true;
    this.rendering = (maps ?? produces ?? renderer ?? statuses) === undefined
      ? undefined
      : { maps, produces, renderer, statuses };
    this.inputs = schemas && inputsOf(schemas);
    this.bodySchema = schemas?.body;
    this.guards = settings.guards;
    this.statuses = statuses;
  }

  hasAttribute(name: string): boolean {
    return Object.hasOwn(this.attributes, name);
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
      kind: settings.builtin ?? kind,
      raw: this.raw,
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

/** Stands for the route in a request that no route answered. */
export const UNMATCHED: Step = new Step(
  "handler",
  "*",
  Glob.of([token("segments", "**", { spans: true })]),
  () => {},
  { name: "/unmatched" },
  {},
  -1,
);

const steps = new WeakMap<Route, Step>();

export function stepOf(route: Route): Step {
  return steps.get(route)!;
}
