import { HttpError, refusal, toError } from "../http-error.ts";
import { andThen, type Maybe } from "../maybe.ts";
import { acceptable } from "../request/accept.ts";
import { pageOf, problemOf } from "../response/error-page.ts";
import { Answer } from "../response/results.ts";
import { PROBLEM_TYPE } from "../text/media-type.ts";
import { build } from "./build-response.ts";
import { StepContext, UNWINDING } from "./context.ts";
import type { Catcher, Exchange } from "./exchange.ts";
import { render } from "./render.ts";
import { allowedInstead } from "./unanswered.ts";

function defaultResponse(exchange: Exchange, error: HttpError, unexpected: Error | undefined): Response {
  const problem = problemOf(error, exchange.app.verbose ? unexpected : undefined);
  const { accept } = exchange;
  const page = !!accept?.includes("text/") &&
    acceptable(accept, [PROBLEM_TYPE, "application/json", "text/html"])[0] === "text/html";
  const answer = new Answer(null).status(error.status);
  answer.headers.push(["vary", "Accept"]);
  if (error.status === 405 && !exchange.reply.headers.has("allow")) answer.header("allow", allowedInstead(exchange));
  if (page) return build(exchange, answer, pageOf(problem).toString(), "text/html; charset=utf-8");
  return build(exchange, answer, JSON.stringify(problem), PROBLEM_TYPE);
}

/** Offers an error to the `err` handlers from `from` on. One that throws passes its own error to those after it. */
function offer(exchange: Exchange, thrown: unknown, from: number): Maybe<Response> {
  const known = thrown instanceof HttpError;
  const error = known ? thrown : refusal(500, undefined, { cause: thrown });
  const unexpected = known ? undefined : toError(thrown);
  const { catchers } = exchange.app;

  exchange.pendingReply?.forgetBody();
  for (const name in error.headers) exchange.reply.headers.set(name, error.headers[name]!);

  /** An error is the user's own business once a handler for its class has answered it with less than 500. */
  const done = (response: Response, catcher?: Catcher): Response => {
    const claimed = typeof catcher?.match === "function" && response.status < 500;
    if (known ? error.status === 500 || (error.status > 500 && "cause" in error) : !claimed) {
      exchange.report("failed", unexpected ?? error);
    }
    return response;
  };

  const attempt = (index: number): Maybe<Response> => {
    const catcher = catchers[index];
    if (!catcher) return done(defaultResponse(exchange, error, unexpected));
    const { match, within, handler } = catcher;
    const byClass = typeof match === "function";
    const argument = byClass ? [thrown, error].find((candidate) => candidate instanceof match) : error;
    if (!argument || (!byClass && (match ?? error.status) !== error.status) || (within && !within.match(exchange))) {
      return attempt(index + 1);
    }
    const failed = (next: unknown): Maybe<Response> => {
      // Throwing an HttpError is how a handler translates an error; anything else is a second fault.
      if (unexpected && next !== thrown && !(byClass && next instanceof HttpError)) {
        exchange.report("failed", unexpected);
      }
      for (const name in error.headers) exchange.reply.headers.delete(name);
      return offer(exchange, next === error ? thrown : next, index + 1);
    };
    try {
      const context = new StepContext(exchange, exchange.current, UNWINDING);
      exchange.reply.status = error.status;
      const answer = andThen(
        handler(exchange.head, context, argument as never),
        (value) => value === undefined ? undefined : render(context, value, false),
      );
      const next = (response: Response | undefined): Maybe<Response> =>
        response ? done(response, catcher) : attempt(index + 1);
      return answer instanceof Promise ? answer.then(next, failed) : next(answer);
    } catch (next) {
      return failed(next);
    }
  };
  return attempt(from);
}

export function respondToError(exchange: Exchange, thrown: unknown): Maybe<Response> {
  exchange.result = undefined;
  return offer(exchange, thrown, 0);
}
