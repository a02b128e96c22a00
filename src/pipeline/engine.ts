import { refusal } from "../http-error.ts";
import type { Maybe } from "../maybe.ts";
import { normalisePath } from "../routing/path.ts";
import { type Place, RouteIndex } from "../routing/route-index.ts";
import type { Step } from "../routing/route.ts";
import { run } from "./chain.ts";
import { Exchange, type Facilities, Failure, type Outcome } from "./exchange.ts";
import { negotiate } from "./negotiate.ts";
import { claim, isSimple, sendWhenReady } from "./send.ts";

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
    if (outcome === exchange.buffered && isSimple(exchange, outcome)) {
      exchange.sent = true;
      return outcome;
    }
    return claim(exchange) ? sendWhenReady(exchange, outcome) : outcome as Promise<Response>;
  }

  #route(exchange: Exchange): void {
    const { method } = exchange;
    const { url } = exchange.original;
    const known = url.length <= this.#maxUrlLength && url.startsWith(this.#origin);
    const place = (known ? this.#findAsSent(exchange, url) : undefined) ?? this.#findParsed(exchange, url, known);
    const plan = this.#index.plan(place, method);
    exchange.place = place;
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

  /** For a URL of the known origin. Gives `undefined` if the path is not its own normal form. */
  #findAsSent(exchange: Exchange, url: string): Place | undefined {
    exchange.text = url;
    exchange.start = this.#origin.length - 1;
    return this.#index.find(exchange);
  }

  /** For a new origin or an unusual path. */
  #findParsed(exchange: Exchange, sent: string, known: boolean): Place {
    let href = "http://localhost/";
    try {
      const { whole, pathname } = this.#parse(exchange, sent);
      href = whole;
      const origin = known ? undefined : /^https?:\/\/[\w.:[\]-]+\//.exec(href)?.[0];
      this.#origin = origin ?? this.#origin;
      const place = origin && this.#findAsSent(exchange, href);
      if (place) return place;
      exchange.setPath(normalisePath(pathname), href);
    } catch (error) {
      // The errors of parsing are for the path "/".
      exchange.setPath("/", href);
      throw error;
    }
    return this.#index.find(exchange)!;
  }

  /** Checks the request's URL, and gives it an origin if it has none. */
  #parse({ original, method }: Exchange, href: string): { whole: string; pathname: string } {
    if (href.length > this.#maxUrlLength) {
      throw refusal(414, `The URL is longer than the limit of ${this.#maxUrlLength} characters`);
    }
    const host = original.headers.get("host") ?? "";
    // Bun leaves the origin out for CONNECT, and where there is no Host header, as in an HTTP/1.0 health check.
    if (method === "CONNECT" && !href.includes("/")) href = `http://${href}`;
    else if (href[0] === "/" && !host) href = `http://localhost${href}`;
    const url = URL.canParse(href) ? new URL(href) : undefined;
    // Some runtimes join the Host header and the path as text, so a Host with a "/" in it would move the path.
    if (url?.host && !url.username && !url.password && !/[/?#@\\\s]/.test(host)) {
      return { whole: href, pathname: url.pathname };
    }
    throw refusal(400, "Cannot parse the request's URL or Host");
  }
}
