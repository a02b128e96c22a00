// The esbuild plugins that shape dist/ for a quick start and a small bundle. None changes what the code does.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./tools.js";

/** These small imports go into the bundles: loading them apart, most as CommonJS, took longer than all of Antway. */
export const INLINED = ["negotiator", "content-type", "range-parser", "hono/utils/cookie", "hono/utils/mime"];

export const resolver = (adapter) => ({
  name: "resolver",
  setup(build) {
    build.onResolve({ filter: /^#runtime$/ }, () => ({ path: join(root, `src/runtime/${adapter}.ts`) }));
    build.onResolve(
      { filter: /^[\w@]/ },
      ({ path, kind }) => kind === "entry-point" || INLINED.includes(path) ? undefined : { external: true },
    );
  },
});

/** Has negotiator evaluated on first use, and without the parts that go unused, which no bundler can tell of CommonJS. */
export const trimNegotiator = (onEdge) => ({
  name: "trim negotiator",
  setup(build) {
    build.onResolve({ filter: /^negotiator$/, namespace: "file" }, ({ path }) => ({ path, namespace: "late" }));
    build.onLoad({ filter: /./, namespace: "late" }, () => ({
      contents: `export default function (request) { return new (require("negotiator"))(request); }`,
      resolveDir: root,
    }));
    // Codings and ranges are only for files.
    const filter = new RegExp(
      `negotiator.lib.(charset|language)${onEdge ? "|negotiator.lib.encoding|range-parser" : ""}`,
    );
    build.onLoad({ filter }, () => ({ contents: "module.exports = 0;" }));
  },
});

/**
 * esbuild makes a chunk for each set of entry points that share a module. With every entry point, those of `import()`
 * too, made to import the main one, all that the main one needs is a single chunk.
 */
export const oneCore = ({ outputs }) => ({
  name: "one core",
  setup(build) {
    const entries = Object.values(outputs).flatMap(({ entryPoint }) => entryPoint ? join(root, entryPoint) : []);
    build.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      if (!entries.includes(path)) return undefined;
      return { contents: `import ${JSON.stringify(join(root, "mod.ts"))};${readFileSync(path, "utf8")}`, loader: "ts" };
    });
  },
});

/** An app for edge is bundled into one file, where an `import()` saves nothing and costs a wrapper for each module. */
export const eager = {
  name: "eager",
  setup(build) {
    build.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const imports = [];
      const code = readFileSync(path, "utf8").replace(
        /await import\(("\.[^"]+")\)/g,
        (_, from) => `module${imports.push(`import * as module${imports.length + 1} from ${from};`)}`,
      );
      return { contents: imports.join("") + code, loader: "ts" };
    });
  },
};
