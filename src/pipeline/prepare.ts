import { refusal } from "../http-error.ts";
import type { Maybe } from "../maybe.ts";
import { bind } from "../request/bind.ts";
import type { Body, Bytes } from "../request/body.ts";
import { attempt, errorsOf, invalid } from "../request/validate.ts";
import type { Schemas } from "../routing/route.ts";
import { coerce } from "../schema/coerce.ts";
import type { Outcome } from "../schema/schema.ts";
import { splitHeader } from "../text/header.ts";
import type { StepContext } from "./context.ts";
import { checkOnEntry } from "./promises.ts";
import { bodyOf, parseBody } from "./read-body.ts";

function textOf(context: StepContext, part: "params" | "query" | "headers"): unknown {
  const { exchange, params, step } = context;
  if (part === "query") return bind(exchange.query, exchange.app.limits.maxDepth);
  if (part === "headers") return Object.fromEntries(exchange.head.headers);
  return Object.fromEntries(
    step.pattern.names.flatMap((name) => name && Object.hasOwn(params, name) ? [[name, params[name]]] : []),
  );
}

const PARTS = ["params", "query", "headers", "body"] as const;

/** Checks every part of the input, so that one answer lists the errors of them all. */
function checkInput(
  context: StepContext,
  schemas: Schemas,
  body: unknown,
  outcomes: (Outcome | undefined)[] = [],
): Maybe<void> {
  while (outcomes.length < PARTS.length) {
    const part = PARTS[outcomes.length]!;
    const schema = schemas[part];
    const outcome = schema &&
      attempt(
        schema,
        part === "body" ? body : coerce(textOf(context, part), schema, part === "headers" ? splitHeader : undefined),
      );
    if (outcome instanceof Promise) {
      return outcome.then((outcome) => checkInput(context, schemas, body, [...outcomes, outcome]));
    }
    outcomes.push(outcome);
  }
  const input: Record<string, unknown> = context.input = {};
  for (let i = 0; i < PARTS.length; i++) {
    const outcome = outcomes[i];
    if (outcome?.issues) throw invalid(outcomes.flatMap((outcome, i) => outcome ? errorsOf(outcome, PARTS[i]!) : []));
    if (outcome) input[PARTS[i]!] = outcome.value;
  }
}

/** Does what must come before a handler or a verb's filter: the size check, the form, and the schemas. */
export function prepare(context: StepContext): Maybe<void> {
  const { exchange, step } = context;
  const { schemas } = step;
  if (exchange.extras) checkOnEntry(context);
  if (step.settings.limit !== undefined) exchange.body?.restrict(step.settings.limit);
  if (exchange.body?.tooLarge) throw exchange.body.tooLarge;
  // RFC 9110, section 14.5: a handler that took the part for the whole would store the wrong thing.
  if (exchange.method === "PUT" && !step.settings.raw && exchange.head.headers.has("content-range")) {
    throw refusal(400, "Cannot take a PUT with a Content-Range: this route needs the whole body");
  }
  const body = schemas?.body ? bodyOf(exchange) : exchange.body;
  const hasForm = body !== undefined && body.isForm && body.present && !body.fields && !step.settings.raw;
  if (body && (hasForm || schemas?.body)) return body.read(useBody.bind(undefined, context, body, hasForm));
  return schemas && checkInput(context, schemas, undefined);
}

function useBody(context: StepContext, body: Body, hasForm: boolean, bytes: Bytes): Maybe<void> {
  const { exchange, step: { schemas } } = context;
  if (hasForm) body.form(bytes);
  if (!schemas) return;
  const value = schemas.body && parseBody(exchange, context, body, bytes, schemas.body);
  return value instanceof Promise
    ? value.then(checkInput.bind(undefined, context, schemas))
    : checkInput(context, schemas, value);
}
