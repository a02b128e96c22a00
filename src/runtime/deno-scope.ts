// Deno's `AsyncResource` costs microseconds, most of it for hooks that Antway has no use for. The two calls beneath it do not.
import type { AsyncScope } from "./async-scope.ts";
import { IS_TESTED_DENO } from "./deno-parts.ts";

interface Core {
  getAsyncContext(): unknown;
  setAsyncContext(context: unknown): void;
}

/** They are not documented, so they are used only on the version that the tests have run on. */
const core: Partial<Core> | undefined = IS_TESTED_DENO
  ? Reflect.get(Deno, Reflect.get(Deno, "internal"))?.core
  : undefined;

class Scope implements AsyncScope {
  readonly #core: Core;
  readonly #context: unknown;

  constructor(core: Core) {
    this.#core = core;
    this.#context = core.getAsyncContext();
  }

  runInAsyncScope<Args extends unknown[], T>(task: (...args: Args) => T, _self: undefined, ...args: Args): T {
    const core = this.#core;
    const outer = core.getAsyncContext();
    core.setAsyncContext(this.#context);
    try {
      return task(...args);
    } finally {
      core.setAsyncContext(outer);
    }
  }
}

export const captureScope: (() => AsyncScope) | undefined = core?.getAsyncContext && core.setAsyncContext
  ? () => new Scope(core as Core)
  : undefined;
