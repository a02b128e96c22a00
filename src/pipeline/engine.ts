import { refusal } from "../http-error.ts";
import type { Maybe } from "../maybe.ts";
import { normalisePath } from "../routing/path.ts";
import { type Place, RouteIndex } from "../routing/route-index.ts";
import type { Step } from "../routing/route.ts";
import { run } from "./chain.ts";
import { Exchange, type Facilities, Failure, type Outcome } from "./exchange.ts";
import { negotiate } from "./negotiate.ts";
import { isSimple, sendWhenReady } from "./send.ts";

/** Takes a request from the runtime, through its steps, and back. */
export class Engine {
  readonly #app: Facilities;
  readonly #index: RouteIndex;
  readonly #maxUrlLength: number;
  /** The last origin that parsed, with its slash. Most requests share it, and so need no parsing. */
  #origin = "\0";

  constructor(app: Facilities, steps: readonly Step[]) {
    this.#app = app;
    this.#maxUrlLength = app.limits.maxUrlLength;
    this.#index = new RouteIndex(steps);
  }

  handle(request: Request, first: unknown, second: unknown): Maybe<Response> {
    const exchange = new Exchange(this.#app, request, first, second);
    let outcome: Maybe<Outcome>;
    try {
      this.#route(exchange);
      outcome = run(exchange, 0);
    } catch (thrown) {
      outcome = new Failure(thrown);
    }
    if (outcome === exchange.buffered && isSimple(exchange)) {
      exchange.sent = true;
      return outcome;
    }
    return sendWhenReady(exchange, outcome);
  }

  #route(exchange: Exchange): void {
    const index = this.#index;
    const { method } = exchange;
    const { url } = exchange.original;
    let place: Place | undefined;
    if (url.length <= this.#maxUrlLength && url.startsWith(this.#origin)) {
      exchange.text = url;
      exchange.start = this.#origin.length - 1;
      place = index.find(exchange);
    }
    if (place === undefined) {
      this.#normalise(exchange, url);
      place = index.find(exchange)!;
    }
    const plan = index.plan(exchange.place = place, method);
    exchange.steps = plan.select(exchange);
    if (plan.negotiates) exchange.steps = negotiate(exchange);
    if (plan.completes) exchange.pin();
    if (method === "GET") return;
    // Having a reply keeps it off the shortcuts.
    if (method === "HEAD") return void exchange.reply;
    // Deno passes on "delete", which a guard on DELETE would miss, and which a copy of the request spells in capitals.
    if (method !== "POST" && method !== method.toUpperCase()) throw refusal(501, "A method is written in upper case");
    exchange.admitBody();
  }

  /** The full normaliser, for a new origin or an unusual path. */
  #normalise(exchange: Exchange, href: string): void {
    const { original, method, more } = exchange;
    // What the error handlers see of a URL that is refused.
    more.href = "http://localhost/";
    exchange.text = "/";
    exchange.start = 0;
    if (href.length > this.#maxUrlLength) {
      throw refusal(414, `The URL is longer than the limit of ${this.#maxUrlLength} characters`);
    }
    // Bun leaves the origin out for CONNECT, and where there is no Host header, as in an HTTP/1.0 health check.
    if (method === "CONNECT" && !href.includes("/")) href = `http://${href}`;
    else if (href[0] === "/" && !original.headers.get("host")) href = `http://localhost${href}`;
    const url = URL.canParse(href) ? new URL(href) : undefined;
    // Some runtimes join the Host header and the path as text, so a Host with a "/" in it would move the path.
    const sound = url?.host && !url.username && !url.password && !/[/?#@\\\s]/.test(original.headers.get("host") ?? "");
    if (!sound) throw refusal(400, "Cannot parse the request's URL or Host");
    more.href = href;
    this.#origin = /^https?:\/\/[\w.:[\]-]+\//.exec(href)?.[0] ?? this.#origin;
    exchange.text = normalisePath(url.pathname);
  }
}
