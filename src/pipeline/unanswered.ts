import { type HttpError, refusal } from "../http-error.ts";
import type { Maybe } from "../maybe.ts";
import { Results } from "../response/results.ts";
import { isStarred } from "../routing/pattern.ts";
import type { Step } from "../routing/route.ts";
import { StepContext, UNWINDING } from "./context.ts";
import { type Exchange, Failure, type Outcome, UNMATCHED } from "./exchange.ts";
import { render } from "./render.ts";

const EVERYDAY_METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"];

function allowed(handlers: readonly Step[]): string {
  const methods = handlers.flatMap(({ method }) => method === "*" ? EVERYDAY_METHODS : method);
  return [...new Set([...methods.flatMap((method) => method === "GET" ? [method, "HEAD"] : method), "OPTIONS"])].join(
    ", ",
  );
}

function answer(exchange: Exchange, value: unknown): Maybe<Response> {
  return render(new StepContext(exchange, UNMATCHED, UNWINDING), value, false);
}

function handlersAt(exchange: Exchange): Step[] {
  return exchange.place?.steps.filter((step) => step.kind === "handler" && step.matches(exchange, false)) ?? [];
}

/** The `Allow` of a 405 that a callback threw: the other methods that the path has handlers for. */
export function allowedInstead(exchange: Exchange): string {
  return allowed(handlersAt(exchange).filter(({ method }) => method !== "*" && method !== exchange.method));
}

/** The automatic answer to OPTIONS, or 405, if the path has handlers for other methods. */
function otherMethods(exchange: Exchange): Maybe<Outcome> | undefined {
  const { method } = exchange;
  const handlers = handlersAt(exchange);
  if (method === "OPTIONS" && handlers.some((step) => step.method !== "TRACE")) {
    return answer(exchange, Results.noContent().header("allow", allowed(handlers)));
  }
  const counted = handlers.filter((step) => !isStarred(step.pattern));
  const takes = (step: Step): boolean =>
    step.method === "*" || step.method === method || (step.method === "GET" && method === "HEAD");
  if (counted.length === 0 || counted.some(takes)) return undefined;
  return new Failure(refusal(405, undefined, { headers: { allow: allowed(counted) } }));
}

/** Making an error is most of what a 404 costs. One that no callback will see can be shared. */
let notFound: HttpError | undefined;

/** What happens when the chain runs out. */
export function unanswered(exchange: Exchange): Maybe<Outcome> {
  const { app } = exchange;
  if (exchange.pendingReply?.status !== undefined) return answer(exchange, null);
  exchange.current = UNMATCHED;
  if (exchange.extras?.refusal) return new Failure(exchange.extras.refusal);
  const other = exchange.place!.steps.length > 0 ? otherMethods(exchange) : undefined;
  if (other) return other;
  const silent = app.dev && exchange.steps.findLast((step) => step.kind === "handler" && !step.settings.builtin);
  if (silent) return new Failure(refusal(404, `The ${silent.label} matched, but returned nothing`));
  return new Failure(
    exchange.observed || exchange.completion || app.catchers.length > 0 ? refusal(404) : notFound ??= refusal(404),
  );
}
