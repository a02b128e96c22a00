// Between two requests of a busy server, the kernel's work drives the app's code out of the processor's caches. So a request
// that would wait anyway starts once the server has read the others too, and they run back to back.
import { runtime } from "#runtime";
import type { Exchange } from "../exchange/exchange.ts";
import type { Plan } from "../routing/plan.ts";

/** Resolves when the request's batch starts. `undefined` for a request that is to run at once. */
export function joinBatch({ app, incoming, steps }: Exchange, plan: Plan): Promise<void> | undefined {
  const { batches } = runtime;
  // A batch would count against the limit, and so refuse requests that could have been answered one after another.
  if (!batches || incoming.connection === undefined || app.limits.maxRequests < Infinity) return undefined;
  const wouldWait = incoming.bodyIfAny?.present || (plan.isAsync && steps.length >= batches.fewestSteps);
  if (!wouldWait) return undefined;
  if (batches.mayLosePeer(incoming.original)) incoming.pin();
  return batches.join();
}
