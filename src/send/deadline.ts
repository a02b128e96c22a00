import { onEdge } from "#runtime";
import { failedLate } from "../chain/filter.ts";
import { run } from "../chain/run.ts";
import type { Unfinished } from "../exchange/activity.ts";
import { Failure, type Outcome } from "../exchange/draft.ts";
import type { Exchange } from "../exchange/exchange.ts";
import { type Maybe, nothing } from "../maybe.ts";
import { isStarred } from "../routing/pattern.ts";
import type { Step } from "../routing/route.ts";
import { after } from "../runtime/clock.ts";
import { send, sendBare } from "./send.ts";

/** Runs a chain against the clock. A request that has no deadline never makes one of these. */
export class Deadline implements Unfinished {
  seat = -1;
  readonly #exchange: Exchange;
  readonly #began = performance.now();
  /** For a route with no timeout of its own. */
  #usual: number;
  #timeout: number;
  /** Set once the chain has had to wait: its end, and the way to answer before that. */
  #waiting: { readonly chain: Promise<unknown>; answer(response: Maybe<Response>): void } | undefined;
  /** Whether the time is up, or no longer counts. */
  #isOver = false;
  /** Whether it has begun to send its own answer in place of the chain's. */
  hasAnswered = false;
  #cancel = nothing;

  constructor(exchange: Exchange) {
    this.#exchange = exchange;
    this.#usual = exchange.app.limits.handlerTimeout;
    let own: number | undefined;
    // As for a body's limit: an interceptor's is a default, and a catch-all that says nothing is looked past.
    for (const { isRoute, pattern, settings: { timeout } } of exchange.steps) {
      if (isRoute) own = timeout;
      else this.#usual = timeout ?? this.#usual;
      if (isRoute && (timeout !== undefined || !isStarred(pattern))) break;
    }
    this.#timeout = own ?? this.#usual;
  }

  run(): Maybe<Response> {
    const exchange = this.#exchange;
    exchange.deadline = this;
    const running = run(exchange, 0, (_, outcome) => this.#finish(outcome));
    if (running instanceof Response && exchange.isSettled) return running;
    return new Promise((answer) => {
      // An attempt to send that the deadline has overtaken rejects.
      const chain = Promise.resolve(running).then((response) => this.#deliver(response), nothing);
      this.#waiting = { chain, answer };
      this.#arm();
      // On edge there is no process to keep alive, and one request cannot clear another's timer.
      if (!onEdge) exchange.app.activity.add(this);
    });
  }

  /** The chain has come to a route, whose timeout counts from the start of the request. */
  aim({ settings, pattern }: Step): void {
    const timeout = settings.timeout ?? (isStarred(pattern) ? this.#timeout : this.#usual);
    if (timeout === this.#timeout) return;
    this.#timeout = timeout;
    if (this.#waiting) this.#arm();
  }

  /** A stop has run out of time. The timer would keep the process alive, so the answer that it owes is given now. */
  abandon(cause: Error): void {
    this.#exchange.interrupt(cause);
    this.#answerBare(cause);
    this.#end();
  }

  #finish(outcome: Outcome): Maybe<Response | undefined> {
    if (!this.hasAnswered) return send(this.#exchange, outcome);
    if (outcome instanceof Failure) failedLate(this.#exchange, outcome.thrown, "its deadline");
    return undefined;
  }

  /** The timer goes on while a callback does, since it bounds how long `complete` waits for that. */
  #deliver(response: Response | undefined): void {
    if (!response) return;
    this.#waiting?.answer(response);
    const { completionIfAny } = this.#exchange;
    if (completionIfAny?.isHeld) completionIfAny.onDispose(() => this.#end());
    else this.#end();
  }

  #end(): void {
    this.#isOver = true;
    this.#cancel();
    if (!onEdge) this.#exchange.app.activity.remove(this);
  }

  #arm(): void {
    if (this.#isOver) return;
    this.#cancel();
    if (this.#timeout < Infinity) {
      this.#cancel = after(this.#began + this.#timeout - performance.now(), () => this.#pass());
    }
  }

  #pass(): void {
    const exchange = this.#exchange;
    const { abandonAfter } = exchange.app.limits;
    const cause = new DOMException(`There was no answer within ${this.#timeout} ms`, "TimeoutError");
    this.#isOver = true;
    if (abandonAfter < Infinity) this.#cancel = after(abandonAfter, () => this.#stopWaiting(cause));
    exchange.interrupt(cause);
    if (!exchange.outgoing.isOpen || !this.#waiting) return;
    this.hasAnswered = true;
    exchange.completion.hold(this.#waiting.chain);
    const sending = send(exchange, new Failure(exchange.interruption));
    Promise.resolve(sending).then((response) => this.#deliver(response), nothing);
  }

  #stopWaiting(cause: Error): void {
    const exchange = this.#exchange;
    // Whatever else keeps a request whose chain has ended is a socket, a stream or a hook.
    const isSending = this.hasAnswered && (exchange.outgoing.isOpen || exchange.completion.isHeld);
    if (exchange.isSettled && !isSending) return;
    exchange.report("was abandoned, long past its deadline", cause);
    this.#answerBare(cause);
    exchange.completion.dropHolds(cause);
    this.#end();
  }

  /** For when there is no time left for the error handlers. */
  #answerBare(cause: Error): void {
    if (!this.#exchange.outgoing.isOpen) return;
    this.hasAnswered = true;
    this.#waiting?.answer(sendBare(this.#exchange, 503, cause));
  }
}
