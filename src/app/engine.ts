import { onEdge, runtime } from "#runtime";
import { negotiate } from "../chain/negotiate.ts";
import { run } from "../chain/run.ts";
import { Failure } from "../exchange/draft.ts";
import { Exchange, type Host } from "../exchange/exchange.ts";
import type { Incoming } from "../exchange/incoming.ts";
import { refusal } from "../http-error.ts";
import type { Maybe } from "../maybe.ts";
import { bareProblem } from "../render/problem.ts";
import { RETRY_AFTER } from "../request/limits.ts";
import { normalisePath } from "../routing/path.ts";
import type { Plan } from "../routing/plan.ts";
import { type Place, RouteIndex } from "../routing/route-index.ts";
import type { Step } from "../routing/route.ts";
import { Deadline } from "../send/deadline.ts";
import { send } from "../send/send.ts";
import { PROBLEM_TYPE } from "../text/media-type.ts";

/** An answer that no callback has a part in. */
export function bareResponse(status: number, ...lines: string[]): Response {
  return runtime.respond(bareProblem(status), status, ["content-type", PROBLEM_TYPE, ...lines], true);
}

/** Takes a request from the runtime: finds its steps, runs them, and sends the outcome. */
export class Engine {
  readonly #app: Host;
  readonly #index: RouteIndex;
  readonly #maxUrlLength: number;
  /** The last origin that parsed, with its slash. Most requests share it, and so need no parsing. */
  #origin = "\0";

  constructor(app: Host, steps: readonly Step[]) {
    this.#app = app;
    this.#maxUrlLength = app.limits.maxUrlLength;
    this.#index = new RouteIndex(steps);
  }

  handle(request: Request, connection: unknown, lifetime: unknown): Maybe<Response> {
    const app = this.#app;
    if (app.activity.unanswered >= app.limits.maxRequests) return bareResponse(503, "retry-after", RETRY_AFTER);
    const exchange = new Exchange(app, request, connection, lifetime);
    app.activity.asked();
    let timed: boolean;
    try {
      timed = this.#route(exchange).timed || app.limits.handlerTimeout < Infinity;
    } catch (thrown) {
      return send(exchange, new Failure(thrown));
    }
    return timed ? new Deadline(exchange).run() : run(exchange, 0, send);
  }

  #route(exchange: Exchange): Plan {
    const { incoming } = exchange;
    const { method, original: { url } } = incoming;
    const known = url.length <= this.#maxUrlLength && url.startsWith(this.#origin);
    const place = (known ? this.#findAsSent(incoming, url) : undefined) ?? this.#findParsed(incoming, url, known);
    const plan = this.#index.plan(place, method);
    exchange.place = place;
    exchange.steps = plan.select(incoming);
    if (plan.negotiates) exchange.steps = negotiate(exchange);
    // Its client may leave before the chain reaches the hook.
    if (plan.completes) incoming.pin();
    if (method === "GET" || method === "HEAD") return plan;
    // Deno passes on "delete", which a guard on DELETE would miss, and which a copy of the request spells in capitals.
    if (method !== "POST" && method !== method.toUpperCase()) throw refusal(501, "A method is written in upper case");
    incoming.admitBody(exchange.allowance);
    return plan;
  }

  /** For a URL of the known origin. Gives `undefined` if the path is not its own normal form. */
  #findAsSent(incoming: Incoming, url: string): Place | undefined {
    incoming.setUrl(url, this.#origin.length - 1);
    return this.#index.find(incoming);
  }

  /** For a new origin or an unusual path. */
  #findParsed(incoming: Incoming, sent: string, known: boolean): Place {
    let href = "http://localhost/";
    try {
      const { whole, pathname } = this.#parse(incoming, sent);
      href = whole;
      const origin = known ? undefined : /^https?:\/\/[\w.:[\]-]+\//.exec(href)?.[0];
      this.#origin = origin ?? this.#origin;
      const place = origin && this.#findAsSent(incoming, href);
      if (place) return place;
      incoming.setPath(normalisePath(pathname), href);
    } catch (error) {
      // The errors of parsing are for the path "/".
      incoming.setPath("/", href);
      throw error;
    }
    return this.#index.find(incoming)!;
  }

  /** Checks the request's URL, and gives it an origin if it has none. */
  #parse({ original, method }: Incoming, href: string): { whole: string; pathname: string } {
    if (href.length > this.#maxUrlLength) {
      throw refusal(414, `The URL is longer than the limit of ${this.#maxUrlLength} characters`);
    }
    const host = original.headers.get("host") ?? "";
    // Bun leaves the origin out for CONNECT, and where there is no Host header, as in an HTTP/1.0 health check.
    if (method === "CONNECT" && !href.includes("/")) href = `http://${href}`;
    else if (href[0] === "/" && !host) href = `http://localhost${href}`;
    // Deno has its own scheme for a Unix socket.
    else if (!onEdge && href.startsWith("http+unix:")) {
      href = href.replace(/^.*?\/\/[^/]*/, () => `http://${host || "localhost"}`);
    }
    const url = URL.canParse(href) ? new URL(href) : undefined;
    // Some runtimes join the Host header and the path as text, so a Host with a "/" in it would move the path.
    if (url?.host && !url.username && !url.password && !/[/?#@\\\s]/.test(host)) {
      return { whole: href, pathname: url.pathname };
    }
    throw refusal(400, "Cannot parse the request's URL or Host");
  }
}
