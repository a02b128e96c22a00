// Runs a request's steps: inward until one answers, then outward through the `after`s that were passed on the way.
// It is synchronous until a callback returns a promise, and it never throws or rejects.
import type { After, Complete, Handler } from "../api/context.ts";
import { Draft, Failure, type Outcome } from "../exchange/draft.ts";
import type { Exchange } from "../exchange/exchange.ts";
import { COMPLETING, StepContext } from "../exchange/step-context.ts";
import { refusal } from "../http-error.ts";
import { isThenable, type Maybe } from "../maybe.ts";
import { render } from "../render/render.ts";
import { discard } from "../response/stream.ts";
import { type Step, UNMATCHED } from "../routing/route.ts";
import { FilterCall } from "./filter.ts";
import { givenUp } from "./given-up.ts";
import { passGuards } from "./guards.ts";
import { prepareInput } from "./input.ts";
import { unanswered } from "./unanswered.ts";

type Plain = (request: Request, context: StepContext) => unknown;

/** What is done with a callback's value. What it throws is that callback's failure. */
type Stage<Value = unknown> = (context: StepContext, value: Value) => Progress;

/** The chain has stopped at a promise, and goes on with `resume` or `recover` when that settles. */
class Waiting {
  readonly context: StepContext;
  readonly promise: PromiseLike<unknown>;
  readonly resume: Stage<never>;
  readonly recover: Stage;

  constructor(context: StepContext, promise: PromiseLike<unknown>, resume: Stage<never>, recover: Stage) {
    this.context = context;
    this.promise = promise;
    this.resume = resume;
    this.recover = recover;
  }
}

type Progress = Outcome | Waiting;

/** Runs the steps from a position on, and gives their outcome to `finish`. */
export function run<T>(
  exchange: Exchange,
  from: number,
  finish: (exchange: Exchange, outcome: Outcome) => Maybe<T>,
): Maybe<T> {
  exchange.runBegan();
  const progress = inward(exchange, from);
  if (progress instanceof Waiting) return wait(progress, finish);
  exchange.runEnded();
  return finish(exchange, progress);
}

/** One promise, however many callbacks are async. */
async function wait<T>(first: Waiting, finish: (exchange: Exchange, outcome: Outcome) => Maybe<T>): Promise<T> {
  let progress: Progress = first;
  while (progress instanceof Waiting) {
    const { context, promise, resume, recover }: Waiting = progress;
    try {
      progress = resume(context, await promise as never);
    } catch (thrown) {
      progress = recover(context, thrown);
    }
  }
  const { exchange } = first.context;
  exchange.runEnded();
  return finish(exchange, progress);
}

/** Gives a value to a stage: now, or when it resolves. */
function proceed<Value>(context: StepContext, value: Value | PromiseLike<Value>, stage: Stage<Value>): Progress {
  return isThenable(value) ? new Waiting(context, value, stage, fail) : stage(context, value as Value);
}

function fail(context: StepContext, thrown: unknown): Progress {
  return refusalFor(context, thrown) ?? context.exchange.failAt(context, thrown);
}

/** The guard's own answer, if what a callback threw is what `ctx.runGuards` rejected with in its place. */
function refusalFor(context: StepContext, thrown: unknown): Progress | undefined {
  const passes = context.exchange.passesIfAny;
  return passes?.standIn && passes.standIn === thrown ? passOn(context, passes.refusal!) : undefined;
}

function passOn(context: StepContext, outcome: Outcome): Progress {
  return outcome instanceof Draft ? outward(context, outcome) : outcome;
}

/** `cleared` says that the guards of the first step have passed the request. */
function inward(exchange: Exchange, from: number, cleared = false): Progress {
  const { steps, incoming } = exchange;
  if (exchange.interruption) return givenUp();
  for (let position = from; position < steps.length; position++) {
    const step = steps[position]!;
    const { kind } = step;
    if (step.guards !== undefined && !(cleared && position === from)) {
      const verdict = passGuards(exchange, position);
      if (verdict) return proceed(new StepContext(exchange, step, position), verdict, leaveGuards);
    }
    if (kind === "complete") exchange.completion.onComplete(complete.bind(undefined, exchange, step));
    if (kind === "complete" || kind === "after") continue;
    const context = new StepContext(exchange, step, position);
    if (!exchange.isGivenUp(position)) exchange.current = step;
    try {
      if (kind !== "before") return enter(context);
      const value = (step.callback as Plain)(incoming.request, context);
      // Going on in this loop keeps the stack short, however many there are.
      if (value !== undefined || context.isRefused) return proceed(context, value, leaveBefore);
    } catch (thrown) {
      return fail(context, thrown);
    }
  }
  return exchange.isGivenUp(steps.length) ? givenUp() : runOut(exchange);
}

function leaveGuards(context: StepContext, refusal: Outcome | undefined): Progress {
  return refusal ? passOn(context, refusal) : inward(context.exchange, context.position, true);
}

function outward(context: StepContext, draft: Draft): Progress {
  const { exchange, failure } = context;
  if (context.isGivenUp) return givenUp(draft.stream);
  // A callback that had an error rendered has still failed, whatever it answers.
  if (failure) {
    failure.draft = draft;
    return failure;
  }
  // The steps beyond a filter are run by that filter's own caller.
  for (let position = context.position - 1; position >= 0; position--) {
    const step = exchange.steps[position]!;
    if (step.kind === "filter") break;
    if (step.kind === "after") return enterAfter(new StepContext(exchange, step, position), draft);
  }
  return draft;
}

function answer(context: StepContext, value: unknown, then: Stage<Draft> = outward): Progress {
  if (context.isGivenUp) return givenUp(value);
  const draft = render(context, value, context.step.rendering);
  return draft instanceof Draft ? then(context, draft) : proceed(context, draft, then);
}

/** An interceptor's success, where nothing beyond it has answered, is held to its attributes as a handler's is. */
function ownAnswer(context: StepContext, draft: Draft): Progress {
  const { vouchedIfAny, passesIfAny, current } = context.exchange;
  // It has caught what `ctx.runGuards` rejected with.
  if (passesIfAny?.refusal && draft.status < 400 && passesIfAny.toldAt === context.position) {
    discard(draft.stream);
    return passOn(context, passesIfAny.refusal);
  }
  if (vouchedIfAny && draft.status < 300 && (current === context.step || current === UNMATCHED)) {
    try {
      vouchedIfAny.checkAnswer(context.step);
    } catch (thrown) {
      discard(draft.stream);
      throw thrown;
    }
  }
  return outward(context, draft);
}

function leaveBefore(context: StepContext, value: unknown): Progress {
  const { exchange, position } = context;
  if (value === false) return new Failure(refusal(403));
  if (value !== undefined && value !== true) {
    if (!(value instanceof Request)) return answer(context, value, ownAnswer);
    exchange.replaceRequest(value);
  }
  return context.isRefused ? answer(context, null) : inward(exchange, position + 1);
}

/** Calls a handler or a filter. A route's input is read and checked first. */
function enter(context: StepContext): Progress {
  const { kind, isRoute } = context.step;
  const call = kind === "handler" ? callHandler : callFilter;
  if (isRoute) {
    context.exchange.deadline?.aim(context.step);
    context.exchange.refreshScope();
  }
  const preparing = isRoute ? prepareInput(context) : undefined;
  return preparing ? proceed(context, preparing, call) : call(context);
}

function callHandler(context: StepContext): Progress {
  // The deadline may have passed while the body was read.
  if (context.exchange.interruption) return givenUp();
  const value = (context.step.callback as Plain)(context.exchange.incoming.request, context);
  return proceed(context, value, leaveHandler);
}

function leaveHandler(context: StepContext, value: unknown): Progress {
  const { exchange, step, position } = context;
  if (value === undefined && !step.statuses) return inward(exchange, position + 1);
  exchange.vouchedIfAny?.checkAnswer(step);
  return answer(context, value);
}

function callFilter(context: StepContext): Progress {
  if (context.exchange.interruption) return givenUp();
  const call = new FilterCall(context, run);
  const threw: Stage = (_, thrown) => {
    const failure = call.threw(thrown);
    return refusalFor(context, thrown) ?? failure;
  };
  const returned: Stage = (_, value) => {
    if (value === undefined) return proceed(context, call.answeredNothing(), passOn);
    const passed = call.answered(value);
    return passed
      ? outward(context, passed)
      : answer(context, value, (_, draft) => ownAnswer(context, call.rendered(draft)));
  };
  try {
    const value = (context.step.callback as Handler)(context.exchange.incoming.request, context, call.next);
    return isThenable(value) ? new Waiting(context, value, returned, threw) : returned(context, value);
  } catch (thrown) {
    return threw(context, thrown);
  }
}

function enterAfter(context: StepContext, draft: Draft): Progress {
  const { exchange, step } = context;
  try {
    const response = exchange.outgoing.show(draft);
    const value = exchange.inScope(step.callback as After, exchange.incoming.head, context, response);
    if (value === undefined) return outward(context, draft);
    return proceed(
      context,
      value,
      (_, value) => value === undefined ? outward(context, draft) : answer(context, value),
    );
  } catch (thrown) {
    return fail(context, thrown);
  }
}

function complete(exchange: Exchange, step: Step, cause: Error | undefined): unknown {
  return (step.callback as Complete)(exchange.incoming.head, new StepContext(exchange, step, COMPLETING), cause);
}

function runOut(exchange: Exchange): Progress {
  try {
    const outcome = unanswered(exchange);
    if (outcome instanceof Failure) return outcome;
    return outward(new StepContext(exchange, exchange.current, exchange.steps.length), outcome);
  } catch (thrown) {
    return new Failure(thrown);
  }
}
