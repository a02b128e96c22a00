// Builds dist/: one bundle for each runtime, so that start-up reads few files, and the declarations.
import { build } from "esbuild";
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import process from "node:process";
import { ENTRIES, root } from "./tools.js";

// These small imports go into the bundles: loading them apart, most as CommonJS, took longer than all of Antway.
const INLINED = ["negotiator", "content-type", "range-parser", "hono/utils/cookie", "hono/utils/mime"];

const resolver = (adapter) => ({
  name: "resolver",
  setup(build) {
    build.onResolve({ filter: /^#runtime$/ }, () => ({ path: join(root, `src/runtime/${adapter}.ts`) }));
    build.onResolve(
      { filter: /^[\w@]/ },
      ({ path, kind }) => kind === "entry-point" || INLINED.includes(path) ? undefined : { external: true },
    );
    // Antway negotiates neither, and a bundler cannot tell that of CommonJS.
    build.onLoad({ filter: /negotiator.lib.(charset|language)\.js$/ }, () => ({ contents: "" }));
  },
});

/**
 * esbuild makes a chunk for each set of entry points that share a module. With every entry point, those of `import()`
 * too, made to import the main one, all that the main one needs is a single chunk.
 */
const oneCore = ({ outputs }) => ({
  name: "one core",
  setup(build) {
    const entries = Object.values(outputs).flatMap(({ entryPoint }) => entryPoint ? join(root, entryPoint) : []);
    build.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      if (!entries.includes(path)) return undefined;
      return { contents: `import ${JSON.stringify(join(root, "mod.ts"))};${readFileSync(path, "utf8")}`, loader: "ts" };
    });
  },
});

rmSync(join(root, "dist"), { recursive: true, force: true });

for (const [folder, adapter] of Object.entries({ deno: "deno", bun: "bun", node: "node", edge: "workerd" })) {
  const options = {
    absWorkingDir: root,
    entryPoints: ENTRIES,
    outdir: `dist/${folder}`,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "neutral",
    target: "es2022",
    mainFields: ["module", "main"],
    // Puts constants in where they are used, so that the bundler of an app for Workers drops what needs files.
    minifySyntax: true,
    // Less to parse, with names and short lines left for stack traces.
    minifyWhitespace: true,
    lineLimit: 120,
    // Tells Bun that it need not transpile the file. It then reads it as Latin-1.
    banner: folder === "bun" ? { js: "// @bun" } : {},
    logOverride: { "ignored-bare-import": "silent" },
    plugins: [resolver(adapter)],
  };
  const { metafile, outputFiles } = await build({ ...options, write: false, metafile: true });
  const beyond = outputFiles.find(({ contents }) => contents.some((byte) => byte > 127));
  if (beyond) throw new Error(`Cannot build ${beyond.path}: it is not ASCII. Write escapes in regular expressions`);
  // An app for edge is bundled again, which drops more from small chunks.
  if (folder !== "edge") options.plugins.push(oneCore(metafile));
  await build(options);
}

const licences = [...new Set(INLINED.map((path) => path.split("/")[0]))]
  .map((name) => `${name}\n\n${readFileSync(join(root, "node_modules", name, "LICENSE"), "utf8")}`);
writeFileSync(join(root, "dist/THIRD-PARTY-LICENSES"), licences.join("\n\n"));

const tsc = join(dirname(createRequire(import.meta.url).resolve("typescript/package.json")), "bin/tsc");
const declarations = ["--noEmit", "false", "--declaration", "--emitDeclarationOnly", "--outDir", "dist/types"];
execFileSync(process.execPath, [tsc, "--project", ".", "--rootDir", ".", ...declarations], {
  cwd: root,
  stdio: "inherit",
});
