// Making responses on Deno, and looking into them. The standard ways to look (`body`, and iterating over `headers`) each
// cost a fifth of a short answer, so the inner parts are read instead, once samples have shown that they tell the truth.
import { appendLines, type HeaderLines } from "../text/header-list.ts";
import { hasControl } from "../text/header.ts";
import { JSON_TYPE } from "../text/media-type.ts";
import { IS_TESTED_DENO, keyOf, partsOf } from "./deno-parts.ts";
import type { Payload } from "./runtime.ts";

/** What Deno gives text by itself. */
export const textType = "text/plain;charset=UTF-8";

const AS_JSON = { headers: { "content-type": JSON_TYPE } };

export function respond(body: Payload | null, status: number, lines: HeaderLines): Response {
  const type = lines[0] === "content-type" ? lines[1] : undefined;
  const isPlain = typeof body === "string" && status === 200 && lines.length === 2;
  if (isPlain && type === textType) return new Response(body);
  if (IS_WRITABLE) {
    return typeof body === "string" && type ? fillInText(body, status, lines) : fillIn(body, status, lines);
  }
  // Deno has a short way out for this type too.
  if (isPlain && type === JSON_TYPE) return new Response(body, AS_JSON);
  const response = new Response(body, { status });
  if (type !== undefined) response.headers.set("content-type", type);
  appendLines(response.headers, lines, type === undefined ? 0 : 2);
  return response;
}

const SAMPLE = new Response();
const INNER = keyOf(SAMPLE, "response");
/** Text and its type are kept apart from the inner parts, until something asks for the body or the headers. */
const LAZY_BODY = keyOf(SAMPLE, "lazy static body");
const LAZY_TYPE = keyOf(SAMPLE, "lazy static content type");
/** What goes out by the short way, which has room for one header. A status of 0 closes it. */
const SHORT_STATUS = keyOf(SAMPLE, "serve fast status");
const SHORT_KIND = keyOf(SAMPLE, "serve fast header kind");
const SHORT_TYPE = keyOf(SAMPLE, "serve fast content type");
const KIND_WITH_TYPE = 2;
const IS_WRITABLE = IS_TESTED_DENO &&
  [INNER, LAZY_TYPE, SHORT_STATUS, SHORT_KIND, SHORT_TYPE].every((key) => key in SAMPLE);

/** Given a status or headers, Deno checks them again and builds a native copy, which costs more than all the rest. */
function fillIn(body: Payload | null, status: number, lines: HeaderLines): Response {
  const response = new Response(body);
  // Asking for them takes the response off the short way, which would not look at the inner parts.
  void response.headers;
  const inner = partsOf(response)[INNER] as Required<Inner>;
  // The type that came with the body, if one did.
  inner.headerList.pop();
  writeHead(inner, status, lines, 0);
  return response;
}

/** For lines that begin with the type. */
function fillInText(text: string, status: number, lines: HeaderLines): Response {
  const response = new Response(text);
  const parts = partsOf(response);
  parts[LAZY_TYPE] = lines[1];
  parts[SHORT_TYPE] = lines[1];
  parts[SHORT_KIND] = KIND_WITH_TYPE;
  parts[SHORT_STATUS] = lines.length === 2 ? status : 0;
  writeHead(parts[INNER] as Required<Inner>, status, lines, 2);
  return response;
}

function writeHead(inner: Required<Inner>, status: number, lines: HeaderLines, from: number): void {
  inner.status = status;
  for (let at = from; at < lines.length; at += 2) inner.headerList.push([lines[at]!, lines[at + 1]!]);
}

type Check = (response: Response) => boolean;

interface Inner {
  status?: number;
  readonly headerList?: [name: string, value: string][];
  readonly body?: { readonly source?: unknown; readonly streamOrStatic?: { readonly locked?: boolean } } | null;
}

function chooseHeaderCheck(): Check {
  const check: Check = (response) => {
    const list = (partsOf(response)[INNER] as Inner | undefined)?.headerList;
    if (!list) return true;
    for (const header of list) if (hasControl(header[1])) return true;
    const type = partsOf(response)[LAZY_TYPE];
    return typeof type === "string" && hasControl(type);
  };
  const samples = ["content-type", "other"].flatMap((name) => {
    const init = { headers: { [name]: "a\x01" } };
    const changed = new Response("");
    changed.headers.set(name, "a\x01");
    return [changed, new Response("a", init), new Response(new Uint8Array(1), init), Response.json(0, init)];
  });
  return samples.every(check) ? check : () => true;
}

function chooseBodyCheck(): Check {
  const check: Check = (response) => {
    const body = (partsOf(response)[INNER] as Inner | undefined)?.body;
    const source = body?.source ?? partsOf(response)[LAZY_BODY];
    return (typeof source === "string" || source instanceof Uint8Array) && !body?.streamOrStatic?.locked;
  };
  const others = [new Response(null), new Response(new ReadableStream()), new Response(new Blob(["a"]).stream())];
  return others.some(check) ? () => false : check;
}

let headerCheck: Check | undefined;
let bodyCheck: Check | undefined;

/** Deno ends the process when it is given a header with a control character, which `Headers` allows. */
export function mayHaveBadHeader(response: Response): boolean {
  headerCheck ??= chooseHeaderCheck();
  return headerCheck(response);
}

export function holdsBody(response: Response): boolean {
  bodyCheck ??= chooseBodyCheck();
  return bodyCheck(response);
}
