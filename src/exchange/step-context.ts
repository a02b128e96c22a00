import { runtime } from "#runtime";
import type { Complete, Context, Log, OnSend } from "../api/context.ts";
import { type Session, SessionOpener } from "../api/session.ts";
import { publish } from "../api/topics.ts";
import { nothing, quietly } from "../maybe.ts";
import { acceptable } from "../request/accept.ts";
import { readCookie } from "../request/cookies.ts";
import { parseBody, parseForm } from "../request/parse-body.ts";
import type { Part } from "../request/parts.ts";
import { validate } from "../request/validate.ts";
import { type Value, Values } from "../request/value.ts";
import type { Reply } from "../response/reply.ts";
import { RouteGuard } from "../routing/guards.ts";
import type { Params } from "../routing/params.ts";
import { reveal } from "../routing/path.ts";
import type { Target } from "../routing/pattern.ts";
import { type Route, type Step, UNMATCHED } from "../routing/route.ts";
import { itself } from "../runtime/common.ts";
import type { Bytes } from "../runtime/runtime.ts";
import type { Output, Schema } from "../schema/schema.ts";
import type { Cleanup, Provider, RequestScope } from "../services/container.ts";
import type { Locals } from "../services/locals.ts";
import { type MediaType, mediaType } from "../text/media-type.ts";
import type { Failure } from "./draft.ts";
import type { Exchange } from "./exchange.ts";
import type { Sent } from "./sent.ts";

/** The position of a callback that runs once the chain has ended, and is never given up on. */
export const ENDED = -3;
/** The position of a `complete` hook. */
export const COMPLETING = -2;

function capturesOf(step: Step, target: Target): Params {
  const { matched } = target;
  return matched?.step === step ? matched.captures : step.pattern.match(target, true) ?? {};
}

/**
 * `ctx`: one callback's view of an exchange. A view for each callback is a few words of memory, and it keeps `params`
 * and `route` right in a callback that outlives its turn: a stream's producer, or a handler that a timeout gave up on.
 */
export class StepContext implements Context, RequestScope {
  readonly exchange: Exchange;
  readonly step: Step;
  /** Its index in the exchange's steps, or `FAILING`, `ENDED` or `COMPLETING`. */
  readonly position: number;
  input: unknown;
  /** Set if this callback had an error rendered. */
  failure: Failure | undefined;
  /** Set for a guard, whose pass holds for every route unless it has read something of this one. */
  asGuard: "for every route" | "for this route" | undefined;
  #params: Params | undefined;
  #locals: object | undefined;

  constructor(exchange: Exchange, step: Step, position: number) {
    this.exchange = exchange;
    this.step = step;
    this.position = position;
  }

  get path(): string {
    return reveal(this.exchange.incoming.path, "%2F");
  }

  get url(): URL {
    return this.exchange.incoming.url;
  }

  get ip(): string | undefined {
    return this.exchange.incoming.client.ip;
  }

  get platform(): readonly unknown[] {
    const { incoming: { connection }, lifetime } = this.exchange;
    if (lifetime !== undefined) return [connection, lifetime];
    return connection === undefined ? [] : [connection];
  }

  #readRoute(): void {
    if (this.asGuard) this.asGuard = "for this route";
  }

  get locals(): object {
    this.#locals ??= this.exchange.passes.localsOf(this.step);
    return this.#locals;
  }

  get params(): Params {
    this.#readRoute();
    this.#params ??= capturesOf(this.step, this.exchange.incoming);
    return this.#params;
  }

  /** Whether the callback runs on the way in, with steps ahead of it. */
  get #isInbound(): boolean {
    return this.position >= 0 && this.step.kind !== "after";
  }

  get #sent(): Sent | undefined {
    return this.position === COMPLETING ? this.exchange.completion.sent : undefined;
  }

  get #answerer(): Step {
    return this.#sent?.step ?? this.exchange.current;
  }

  get route(): Route {
    this.#readRoute();
    return (this.#isInbound ? this.step : this.#answerer).route;
  }

  get result(): unknown {
    return (this.#sent ?? this.exchange.outgoing).result;
  }

  get reply(): Reply {
    return this.#sent ?? (this.isGivenUp ? this.exchange.outgoing.lostReply : this.exchange.outgoing.reply);
  }

  /** Whether the reply has a status that refuses. A callback that is given up on can still refuse so. */
  get isRefused(): boolean {
    const { outgoing } = this.exchange;
    return ((this.isGivenUp ? outgoing.lostReply : outgoing.replyIfAny)?.status ?? 0) >= 400;
  }

  /** Whether a deadline, or a filter that answered with an error, has given up on this callback. */
  get isGivenUp(): boolean {
    return this.exchange.isGivenUp(this.position);
  }

  get signal(): AbortSignal {
    return this.exchange.abortion.signalFor(this.exchange);
  }

  get log(): Log {
    return this.exchange.log;
  }

  get settled(): boolean {
    return this.exchange.isSettled;
  }

  get target(): Route | undefined {
    this.#readRoute();
    const step = this.#isInbound ? this.exchange.routeAhead(this.position) : this.#answerer;
    return step === UNMATCHED ? undefined : step?.route;
  }

  /** The nearest step that may answer, from this one on, that passes the test; on the way back, the one that did. */
  #handlerWith(test: (step: Step) => boolean): Step | undefined {
    if (!this.#isInbound) return [this.#answerer].find(test);
    const ahead = this.exchange.steps.slice(this.position);
    if (ahead.some(({ isRoute }) => isRoute)) {
      return ahead.find((step) => (step.isRoute || (step.settings.guarded && step !== this.step)) && test(step));
    }
    // With no route ahead, only an interceptor can answer.
    return ahead.slice(1).find((step) => step.settings.attributes && test(step));
  }

  /** A path variable as an interceptor sees it: its own, or that of the handler that it leads to. */
  #variableAhead(name: string, own: string | undefined): string | undefined {
    const handler = this.#handlerWith(({ pattern }) => pattern.names.includes(name));
    const value = handler && capturesOf(handler, this.exchange.incoming)[name];
    if (!handler || value === undefined) return own;
    if (own !== undefined && own !== value) {
      const reason = `${handler.pattern.text} has another. Use ctx.params, or rename one`;
      throw new Error(`Cannot tell which "${name}" the ${this.step.label} means: ${reason}`);
    }
    if (this.#isInbound) this.exchange.vouched.readVariable(name, value);
    return value;
  }

  param(name: string): Value {
    this.#readRoute();
    const { exchange: { incoming, app }, step } = this;
    const isHandler = step.kind === "handler";
    let variable = step.pattern.names.includes(name) ? this.params[name] : undefined;
    if (!isHandler) variable = this.#variableAhead(name, variable);
    let fields = incoming.queryValues(name);
    if (variable !== undefined) fields = fields.length === 0 ? [variable] : [variable, ...fields];
    const body = incoming.bodyIfAny;
    if (body?.fields) fields = fields.concat(body.fields.get(name));
    const unread = (!isHandler || this.asGuard !== undefined) && this.#isInbound && body?.hasUnreadForm;
    return new Values("params", name, fields, app.converters, unread);
  }

  query(name: string): Value {
    const { incoming, app } = this.exchange;
    return new Values("query", name, incoming.queryValues(name), app.converters);
  }

  header(name: string): Value {
    const { incoming, app } = this.exchange;
    const text = incoming.head.headers.get(name);
    return new Values("headers", name, text === null ? [] : [text], app.converters);
  }

  cookie(name: string): Value {
    const { incoming, app } = this.exchange;
    return new Values("cookies", name, readCookie(incoming.head.headers.get("cookie"), name), app.converters);
  }

  accepts<Type extends MediaType>(...types: Type[]): Type | undefined {
    const offers = types.map(mediaType);
    const [best] = acceptable(this.exchange.incoming.accept, offers);
    return best === undefined ? undefined : types[offers.indexOf(best)];
  }

  attr<T>(name: string): T | undefined {
    this.#readRoute();
    const owner = this.#handlerWith((step) => step.hasAttribute(name)) ?? this.step;
    const value = owner.hasAttribute(name) ? owner.attributes[name] : undefined;
    const isHandlersOwn = owner === this.step && owner.kind === "handler" && owner.hasAttribute(name);
    if (this.#isInbound && !isHandlersOwn) {
      this.exchange.vouched.readAttribute({ name, value, reader: this.step, owner });
    }
    return value as T | undefined;
  }

  body<S extends Schema>(schema?: S): Promise<Output<S>> {
    const { incoming: { body }, app } = this.exchange;
    return body.read((bytes) => checked(parseBody(body, bytes, schema, app.parsers, this), schema, bytes));
  }

  form<S extends Schema>(schema?: S): Promise<Output<S>> {
    const { body } = this.exchange.incoming;
    return body.read((bytes) => checked(parseForm(body, bytes, schema), schema, bytes));
  }

  text(): Promise<string> {
    const { body } = this.exchange.incoming;
    return body.read((bytes) => body.text(bytes));
  }

  bytes(): Promise<Bytes> {
    return this.exchange.incoming.body.read(itself);
  }

  async *parts(): AsyncGenerator<Part> {
    yield* (await import("../request/parts.ts")).partsOf(this.exchange.incoming.body);
  }

  publish(topic: string, value: unknown): void {
    publish(this.exchange.app.services, topic, value);
  }

  set(key: unknown, value: unknown): void {
    this.exchange.locals.set(key, value);
  }

  get<T>(key: unknown): T | undefined {
    return this.exchange.locals.find(key)?.value as T | undefined;
  }

  unset<T>(key: unknown): T | undefined {
    return this.exchange.locals.take(key) as T | undefined;
  }

  require<T>(key: unknown): T {
    if (key instanceof RouteGuard && !this.exchange.locals.find(key)) {
      const advice = "Await ctx.runGuards() first, and use ctx.get where no route with that guard may lie ahead";
      throw new Error(`Cannot give the object of ${key.name}: it has not run for this request. ${advice}`);
    }
    return this.exchange.app.services.resolve(key, this) as T;
  }

  session(): Promise<Session> {
    const { services } = this.exchange.app;
    if (services.has(SessionOpener)) return quietly(this.require<SessionOpener>(SessionOpener)(this));
    return quietly(Promise.reject(new Error("Cannot open a session: call app.session() first")));
  }

  /** This callback's view from a later stage of the request. */
  #at(position: number): StepContext {
    const context = new StepContext(this.exchange, this.step, position);
    context.input = this.input;
    return context;
  }

  onSend(hook: OnSend, options?: { readonly commits?: boolean }): void {
    const { incoming, outgoing } = this.exchange;
    if (typeof hook !== "function") throw new TypeError("Cannot add an onSend hook: expected a function");
    if (outgoing.hasLeft || this.isGivenUp) throw new Error("Cannot add an onSend hook: the request has been answered");
    outgoing.onSend({
      run: (response, cause) => hook(incoming.head, this.#at(ENDED), response, cause),
      commits: options?.commits ?? false,
    });
  }

  onComplete(hook: Complete): void {
    const { completion, incoming } = this.exchange;
    completion.onComplete((cause) => hook(incoming.head, this.#at(COMPLETING), cause));
  }

  waitUntil(promise: PromiseLike<unknown>): void {
    const { exchange } = this;
    const work = { seat: -1, abandon: nothing };
    // The work may read the request after its answer.
    exchange.incoming.pin();
    exchange.app.activity.add(work);
    const settled = Promise.resolve(promise).catch((error) => exchange.report("failed in waitUntil", error));
    runtime.waitUntil(exchange.lifetime, settled.finally(() => exchange.app.activity.remove(work)));
  }

  runGuards(): Promise<void> {
    const isDue = this.#isInbound && !this.asGuard;
    return quietly(new Promise((resolve) => resolve(isDue ? this.exchange.app.runGuardsAhead(this) : undefined)));
  }

  async renderError(error: unknown): Promise<Response> {
    // The error handlers would shape the answer that has taken this callback's place.
    if (this.isGivenUp) throw error;
    const { exchange } = this;
    const failure = exchange.outgoing.failureToRender(error);
    this.failure = failure;
    failure.draft ??= await exchange.inScope(exchange.app.respondToError, exchange, error);
    return exchange.outgoing.show(failure.draft);
  }

  // What follows is for the services' container.

  get slots(): Locals {
    return this.exchange.locals;
  }

  callFactory(factory: Provider["factory"]): unknown {
    return (factory as (request: Request, context: Context) => unknown)(this.exchange.incoming.head, this);
  }

  onDispose(cleanup: Cleanup): void {
    const { outgoing, completionIfAny } = this.exchange;
    const late = outgoing.hasLeft && !completionIfAny?.isBusy;
    this.exchange.completion.onDispose(cleanup);
    // Nothing is watching this response, so the service would be disposed while a stream was still using it.
    if (late) {
      throw new Error("Cannot make a disposable service after the response has left: require it in the handler");
    }
  }
}

/** A parsed body, which may be a promise, as its schema gives it. */
function checked<S extends Schema>(value: unknown, schema: S | undefined, { length }: Uint8Array): Output<S> {
  if (schema === undefined) return value as Output<S>;
  if (value instanceof Promise) return value.then((value) => validate(schema, value, "body", "", length)) as Output<S>;
  return validate(schema, value, "body", "", length) as Output<S>;
}
