// The default error response: an RFC 9457 problem document, or a page for a client that prefers HTML.
import type { Draft } from "../exchange/draft.ts";
import type { Exchange } from "../exchange/exchange.ts";
import type { HttpError } from "../http-error.ts";
import { acceptable } from "../request/accept.ts";
import { type Html, html } from "../response/html.ts";
import { HTML, JSON_TYPE, PROBLEM_TYPE } from "../text/media-type.ts";
import { titleOf } from "../text/status.ts";
import { draftOf } from "./draft-of.ts";

interface Problem {
  readonly type: "about:blank";
  readonly title: string;
  readonly status: number;
  readonly detail?: string;
  readonly errors?: HttpError["errors"];
  readonly stack?: string;
}

const OFFERS = [PROBLEM_TYPE, JSON_TYPE, "text/html"];
const VARY = ["vary", "Accept"];

/** By status. */
const bareDocuments: string[] = [];

/** The document that says nothing but its status. */
export function bareProblem(status: number): string {
  bareDocuments[status] ??= JSON.stringify({ type: "about:blank", title: titleOf(status), status });
  return bareDocuments[status];
}

export function renderProblem(exchange: Exchange, error: HttpError, unexpected: Error | undefined): Draft {
  const { status, errors } = error;
  const secret = exchange.app.verbose ? unexpected : undefined;
  const detail = secret?.message ?? error.detail;
  const { accept } = exchange.incoming;
  const wantsPage = accept?.includes("text/") && acceptable(accept, OFFERS)[0] === "text/html";
  const frame = { code: status, lines: VARY, contentType: undefined };
  if (!wantsPage && detail === undefined && !errors) return draftOf(exchange, frame, bareProblem(status), PROBLEM_TYPE);
  const problem: Problem = {
    type: "about:blank",
    title: titleOf(status),
    status,
    detail,
    errors,
    stack: secret?.stack,
  };
  if (wantsPage) return draftOf(exchange, frame, pageOf(problem).toString(), HTML);
  return draftOf(exchange, frame, JSON.stringify(problem), PROBLEM_TYPE);
}

const STYLE = `:root{color-scheme:light dark}
body{font:1rem/1.5 system-ui,sans-serif;max-width:46rem;margin:12vh auto;padding:0 1.5rem;overflow-wrap:anywhere}
h1{font-size:1.75rem;margin:0 0 .5rem}h1 span{opacity:.5;margin-right:.25em}
code,pre{font:.85rem/1.5 ui-monospace,monospace;background:#8882;border-radius:.3rem;padding:.1rem .35rem}
pre{padding:1rem;white-space:pre-wrap}li{margin:.35rem 0}`;

function pageOf({ status, title, detail, errors = [], stack }: Problem): Html {
  // The detail repeats the first error, so a list takes its place.
  const items = errors.map((error) => html`<li><code>${error.path || error.in}</code> ${error.message}</li>`);
  const explanation = items.length > 1 ? html`<ul>${items}</ul>` : detail && html`<p>${detail}</p>`;
  // deno-fmt-ignore
  return html`<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<title>${status} ${title}</title><style>${html.raw(STYLE)}</style>
<h1><span>${status}</span> ${title}</h1>${explanation}${stack && html`<pre>${stack}</pre>`}</html>`;
}
