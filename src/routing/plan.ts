import type { Target } from "./pattern.ts";
import type { Step } from "./route.ts";

/** Drops what matches and yet must not run: a registration's second match, and GET's handlers beside a HEAD one. */
function prune(steps: readonly Step[], method: string): Step[] {
  const ownHead = method === "HEAD" && steps.some((step) => step.kind === "handler" && step.method === "HEAD");
  const seen = new Set<unknown>();
  return steps.filter((step) =>
    !(ownHead && step.kind === "handler" && step.method === "GET") && !seen.has(step.source) && seen.add(step.source)
  );
}

/** The steps for one method at one place in the index, worked out once. */
export class Plan {
  /** Whether some step has `consumes` or `produces`. */
  readonly negotiates: boolean;
  /** Whether some step is a `complete`. */
  readonly completes: boolean;
  /** Whether some step has a timeout. */
  readonly timed: boolean;
  readonly #method: string;
  readonly #candidates: readonly Step[];
  /** The candidates that the index could not decide. */
  readonly #doubtful: readonly Step[];
  /** The steps to run if every doubtful one matches. */
  readonly #all: readonly Step[];

  /** `path` is given where the place stands for a single path. */
  constructor(steps: readonly Step[], method: string, path: string | undefined) {
    const doubtful: Step[] = [];
    this.#method = method;
    this.#candidates = steps.filter((step) => {
      if (step.method !== "*" && step.method !== method && !(method === "HEAD" && step.method === "GET")) return false;
      const { excludes = [] } = step.settings;
      if (path !== undefined && step.pattern.pathOnly) {
        const target = { text: path, start: 0, end: path.length } as Target;
        if (!step.pattern.match(target)) return false;
        if (excludes.every((pattern) => pattern.pathOnly)) return step.matches(target, true);
      }
      if (!step.pattern.exact || excludes.length > 0) doubtful.push(step);
      return true;
    });
    this.#doubtful = doubtful;
    this.#all = prune(this.#candidates, method);
    this.completes = this.#candidates.some(({ kind }) => kind === "complete");
    this.timed = this.#candidates.some(({ settings }) => settings.timeout !== undefined);
    this.negotiates = this.#candidates.some(({ settings }) => settings.consumes || settings.produces);
  }

  /** The steps that match the request, in order. */
  select(target: Target): readonly Step[] {
    const doubtful = this.#doubtful;
    let missed: Step[] | undefined;
    for (let i = 0; i < doubtful.length; i++) {
      if (!doubtful[i]!.matches(target, true)) (missed ??= []).push(doubtful[i]!);
    }
    return missed ? this.#without(missed) : this.#all;
  }

  #without(missed: readonly Step[]): Step[] {
    // Both lists are in the same order.
    let next = 0;
    const steps = this.#candidates.filter((step) => step !== missed[next] || !++next);
    return this.#all.length === this.#candidates.length ? steps : prune(steps, this.#method);
  }
}
