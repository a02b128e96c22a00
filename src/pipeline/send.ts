// From the chain's outcome to the response that the runtime gets. Nothing here throws or rejects.
import { runtime } from "#runtime";
import { toError } from "../http-error.ts";
import { andThen, type Maybe } from "../maybe.ts";
import { withBody } from "../response/copy.ts";
import { PendingReply } from "../response/reply.ts";
import { discard } from "../response/stream.ts";
import { hasControl, splitHeader } from "../text/header.ts";
import { respondToError } from "./errors.ts";
import { type Exchange, Failure, type Outcome } from "./exchange.ts";
import { withReply } from "./expose.ts";
import { watch } from "./watch.ts";

/** Whether a callback made the response, or could change it. */
function isForeign(exchange: Exchange, response: Outcome): boolean {
  return exchange.observed || response !== exchange.buffered;
}

/** Whether a response can go as it is, with nothing to check, nothing to add to it and nothing to follow it. */
export function isSimple(exchange: Exchange, response: Response): boolean {
  return exchange.pendingReply === undefined && exchange.completion === undefined && exchange.extras === undefined &&
    !(isForeign(exchange, response) && runtime.hasFatalHeader?.(response));
}

/** Whether the caller is the first to ask, and so must call `sendWhenReady`. A stop waits from here until it is sent. */
export function claim(exchange: Exchange): boolean {
  if (exchange.claimed) return false;
  exchange.app.activity.enter();
  return exchange.claimed = true;
}

export function sendWhenReady(exchange: Exchange, outcome: Maybe<Outcome>): Maybe<Response> {
  return outcome instanceof Promise ? outcome.then(send.bind(undefined, exchange)) : send(exchange, outcome);
}

function send(exchange: Exchange, outcome: Outcome): Maybe<Response> {
  if (!(outcome instanceof Failure) && isSimple(exchange, outcome)) return handOver(exchange, outcome);
  try {
    const response = conclude(exchange, outcome, undefined);
    return response instanceof Promise ? response.catch(giveUp.bind(undefined, exchange)) : response;
  } catch (thrown) {
    return giveUp(exchange, thrown);
  }
}

/** The last resort, for an error response that cannot be made or a response that cannot be sent. */
function giveUp(exchange: Exchange, thrown: unknown): Response {
  exchange.report("could not be answered", thrown);
  if (exchange.extras) exchange.extras.streams = undefined;
  return release(exchange, exchange.buffered = new Response(null, { status: 500 }), toError(thrown));
}

function handOver(exchange: Exchange, response: Response): Response {
  exchange.sent = true;
  exchange.app.activity.leave();
  return response;
}

function conclude(exchange: Exchange, outcome: Outcome, cause: Error | undefined): Maybe<Response> {
  if (outcome instanceof Failure) {
    const error = cause ?? toError(outcome.thrown);
    exchange.completion?.fail(error);
    return andThen(
      outcome.response ?? respondToError(exchange, outcome.thrown),
      (response) => conclude(exchange, response, error),
    );
  }
  const { extras } = exchange;
  if (extras?.beforeSend) {
    const saving = extras.beforeSend();
    extras.beforeSend = undefined;
    return saving.then(() => conclude(exchange, outcome, cause), (thrown) => {
      if (outcome !== exchange.buffered) discard(outcome.body);
      return conclude(exchange, new Failure(thrown), cause);
    });
  }
  const foreign = isForeign(exchange, outcome);
  const added = exchange.pendingReply?.hasHeaders;
  // The runtime would answer 500 by itself, and `complete` would take that for success.
  if (exchange.completion && foreign && (outcome.bodyUsed || outcome.status === 0)) {
    return refuse(exchange, outcome, cause, "it is Response.error(), or its body has been read. Read a clone");
  }
  const response = added ? withReply(exchange, outcome) : outcome;
  const suspect = (foreign || added) && (runtime.hasFatalHeader?.(response) ?? true);
  for (const [name, value] of suspect ? response.headers : []) {
    if (!hasControl(value)) continue;
    exchange.pendingReply?.headers.delete(name);
    return refuse(exchange, response, cause, `its header "${name}" has a control character`);
  }
  if (extras?.personal) keepPrivate(response.headers);
  return release(exchange, response, cause);
}

/** Answers with an error in place of a response that cannot be sent, unless that was an error's already. */
function refuse(exchange: Exchange, response: Response, cause: Error | undefined, reason: string): Maybe<Response> {
  const error = new TypeError(`Cannot send this response: ${reason}`);
  discard(response.body);
  if (cause) throw error;
  return conclude(exchange, new Failure(error), undefined);
}

function keepPrivate(headers: Headers): void {
  const directives = splitHeader(headers.get("cache-control") ?? "");
  if (directives.length === 0 || directives.some((directive) => /^(?:private|no-store)$/i.test(directive))) return;
  headers.set(
    "cache-control",
    ["private", ...directives.filter((directive) => !/^public|^s-maxage/i.test(directive))].join(", "),
  );
}

function withoutBody(exchange: Exchange, response: Response): Response {
  const body = response === exchange.buffered ? null : response.body;
  const cancelling = discard(body);
  if (cancelling) exchange.completion?.hold(cancelling);
  const withheld = body !== null || (exchange.current.method === "HEAD" && response.status === 200);
  const unknown = withheld && runtime.measuresEmptyBody && exchange.first !== undefined &&
    !response.headers.has("content-length");
  return withBody(response, unknown ? new ReadableStream({ start: (controller) => controller.close() }) : null);
}

/** Streams that an interceptor saw and did not pass on are cancelled once the response is out. */
function discardDropped(exchange: Exchange, streams: readonly Response[], response: Response): void {
  for (const { body } of streams) {
    if (body !== response.body && !body!.locked) exchange.afterwards.onDispose(() => void discard(body));
  }
}

/** Hands the response over, and arranges for whatever must follow it. */
function release(exchange: Exchange, response: Response, cause: Error | undefined): Response {
  const { extras, buffered } = exchange;
  if (extras?.streams) discardDropped(exchange, extras.streams, response);

  let outgoing = response;
  const upgrading = extras?.upgrade && response.status === 200 && response.headers.get("upgrade") === "websocket";
  if (upgrading) outgoing = extras.upgrade!(response);
  else if (exchange.method === "HEAD") outgoing = withoutBody(exchange, response);

  if (exchange.completion || extras?.streaming) {
    const completion = exchange.afterwards;
    const done = completion.finish.bind(completion);
    completion.fail(cause);
    // Bun empties a response's headers as it sends them, so they are copied now, unless they are known without looking.
    const untouched = response === buffered && !exchange.observed && !exchange.pendingReply;
    const headers = (untouched && completion.plainHeaders) || new Headers(response.headers);
    completion.sent = {
      reply: PendingReply.sent(upgrading ? 101 : response.status, headers),
      step: exchange.current,
      result: exchange.result,
    };
    // A filter that copies a rendered response keeps its body.
    const whole = outgoing !== response || response === buffered || response.body === null ||
      (exchange.observed && response.body === buffered?.body);
    if (whole) runtime.whenSent(exchange.first, () => done(undefined));
    else outgoing = watch(exchange, response, done);
  }
  return handOver(exchange, outgoing);
}
