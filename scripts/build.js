// Builds dist/: one bundle for each runtime, so that start-up reads few files, and the declarations.
import { build } from "esbuild";
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import process from "node:process";
import { compact, plainClasses } from "./bun-start.js";
import { eager, INLINED, librariesAsModules, oneCore, resolver, trimNegotiator } from "./plugins.js";
import { shortenNames } from "./shorten.js";
import { CLIENT, ENTRIES, root } from "./tools.js";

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
    // Less to parse, with names and short lines left for stack traces. It would cost edge its `@__PURE__` marks.
    ...folder === "edge" ? {} : { minifyWhitespace: true, lineLimit: 120 },
    logOverride: { "ignored-bare-import": "silent" },
    plugins: [resolver(adapter), ...folder === "edge" ? [librariesAsModules, eager] : [trimNegotiator]],
  };
  if (folder === "bun") options.plugins.push(plainClasses);
  const { metafile, outputFiles } = await build({ ...options, write: false, metafile: true });
  const beyond = outputFiles.find(({ contents }) => contents.some((byte) => byte > 127));
  if (beyond) throw new Error(`Cannot build ${beyond.path}: it is not ASCII. Write escapes in regular expressions`);
  // An app's bundler drops more from small chunks.
  if (folder !== "edge") options.plugins.push(oneCore(metafile));
  const { outputs } = (await build({ ...options, metafile: true })).metafile;
  if (folder !== "edge" && outputs[`dist/${folder}/antway.js`].imports.length > 1) {
    throw new Error(`Cannot build dist/${folder}: its core is in several files. Does a plugin load an entry point?`);
  }
}

// The client shares no code with the server, and is the same on every runtime.
await build({
  absWorkingDir: root,
  entryPoints: [CLIENT],
  outfile: "dist/client.js",
  bundle: true,
  format: "esm",
  target: "es2022",
});

const licences = [...new Set(INLINED.map((path) => path.split("/")[0]))]
  .map((name) => `${name}\n\n${readFileSync(join(root, "node_modules", name, "LICENSE"), "utf8")}`);
writeFileSync(join(root, "dist/THIRD-PARTY-LICENSES"), licences.join("\n\n"));

const tsc = join(dirname(createRequire(import.meta.url).resolve("typescript/package.json")), "bin/tsc");
const declarations = ["--noEmit", "false", "--declaration", "--emitDeclarationOnly", "--outDir", "dist/types"];
execFileSync(process.execPath, [tsc, "--project", ".", "--rootDir", ".", ...declarations], {
  cwd: root,
  stdio: "inherit",
});

await compact(join(root, "dist/bun"));
await shortenNames(join(root, "dist/edge"));
