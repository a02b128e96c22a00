// Waiting for the end of a turn of the event loop, on Node and Bun. Each turn reads from every connection that has sent something.

/** Taken now, so that a test's fake timers do not stop a real server. */
const { setImmediate } = globalThis;

/** Those that share a promise take their steps in turns, and so each may wait for the work of this many. */
const BATCH_SIZE = 16;

let batch: Promise<void> | undefined;
let members = 0;

/** Resolves once the runtime has read and written what it can. One timer serves a whole batch of callers. */
export function endOfTurn(): Promise<void> {
  if (batch === undefined || members === BATCH_SIZE) {
    members = 0;
    batch = new Promise((resolve) =>
      setImmediate(() => {
        batch = undefined;
        resolve();
      })
    );
  }
  members++;
  return batch;
}
