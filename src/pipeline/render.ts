import { onEdge, runtime } from "#runtime";
import { refusal } from "../http-error.ts";
import { andThen, type Maybe } from "../maybe.ts";
import { acceptable } from "../request/accept.ts";
import { adopt } from "../response/copy.ts";
import { noFiles, typeOfFile } from "../response/file-type.ts";
import { addVary } from "../response/reply.ts";
import { Answer, encodeLocation } from "../response/results.ts";
import type { Settings } from "../routing/route.ts";
import { JSON_TYPE, TEXT, withCharset } from "../text/media-type.ts";
import type { StepContext } from "./context.ts";
import type { Exchange } from "./exchange.ts";
import { renderValue } from "./render-value.ts";

const TEXT_HEADERS = { "content-type": TEXT };
const JSON_HEADERS = { "content-type": JSON_TYPE };
const NO_SETTINGS: Settings = {};

/** The shortcut for text and data with nothing set around them, which need no init object. `render` gives the same. */
export function renderPlain({ exchange, step }: StepContext, value: unknown): Response | undefined {
  if (!step.plain || exchange.pendingReply !== undefined) return undefined;
  let response: Response;
  if (typeof value === "string") response = runtime.text(value, exchange.observed || exchange.first === undefined);
  else if (isData(value) && exchange.app.renderers.length === 0) response = Response.json(value);
  else return undefined;
  if (exchange.completion !== undefined) {
    exchange.completion.plainHeaders = typeof value === "string" ? TEXT_HEADERS : JSON_HEADERS;
  }
  exchange.result = value;
  return exchange.owned = exchange.buffered = response;
}

/** Turns what a callback returned into a response. `own` says whether the route's settings apply to it. */
export function render(context: StepContext, value: unknown, own: boolean): Maybe<Response> {
  const { exchange } = context;
  exchange.result = value instanceof Answer ? value.value : value;
  if (value instanceof Response) return value === exchange.owned ? value : adopt(value);
  return renderAnswer(
    context,
    value instanceof Answer ? value : new Answer(value),
    own ? context.step.settings : NO_SETTINGS,
  );
}

function isData(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  return (value.constructor === Object && !(Symbol.asyncIterator in value)) || Array.isArray(value);
}

function sameOriginReferer({ head, url }: Exchange): string {
  const referer = head.headers.get("referer") ?? "";
  const from = URL.canParse(referer) ? new URL(referer) : undefined;
  // A path that begins with two slashes would name another host.
  return from?.origin === url.origin ? encodeLocation(from.pathname.replace(/^\/+/, "/") + from.search) : "/";
}

/** Works out the parts of a result that depend on the request, one at a time, and then renders its value. */
function renderAnswer(context: StepContext, answer: Answer, settings: Settings): Maybe<Response> {
  const { exchange } = context;
  const { choices, file, fileName, value } = answer;
  const again = (changes: Partial<Answer>, rest = settings): Maybe<Response> =>
    renderAnswer(context, answer.copy(changes), rest);
  if (choices) {
    addVary(exchange.reply.headers, "Accept");
    const [type] = acceptable(exchange.accept, [...choices.keys()]);
    if (type === undefined) throw refusal(406, `This is on offer as ${[...choices.keys()].join(", ")}`);
    return andThen(
      choices.get(type)!(),
      (value) => again({ value: exchange.result = value, choices: undefined, contentType: withCharset(type) }),
    );
  }
  if (value instanceof Answer) {
    const headers = [...answer.headers, ...value.headers];
    exchange.result = value.value;
    const { code = answer.code, contentType = answer.contentType } = value;
    return again({ ...value, headers, code, contentType });
  }
  if (answer.back) {
    return renderAnswer(
      context,
      answer.copy({ back: false }).header("location", sameOriginReferer(exchange)),
      settings,
    );
  }
  if (file !== undefined) return onEdge ? noFiles("send a file") : sendFile(context, answer, file);
  if (settings.maps && value !== null && value !== undefined) {
    const [change, ...maps] = settings.maps;
    const rest = { ...settings, maps: maps.length > 0 ? maps : undefined };
    return andThen(change!(value as never), (value) => again({ value: exchange.result = value }, rest));
  }
  if (fileName !== undefined && answer.contentType === undefined && !(value instanceof Blob && value.type)) {
    return andThen(typeOfFile(fileName), (contentType) => again({ contentType, fileName: undefined }));
  }
  return renderValue(context, answer, settings);
}

let renderFile: typeof import("./render-file.ts").renderFile | undefined;

async function sendFile(context: StepContext, answer: Answer, path: string): Promise<Response> {
  return (renderFile ??= (await import("./render-file.ts")).renderFile)(context, answer, path);
}
