// Most of Bun's start goes to parsing the core. Its engine is slow at private names, declared fields, arrow functions and
// long local names, so dist/bun has few of them. Bun's test step runs on the result.
import { parse } from "acorn";
import { transform } from "esbuild";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./tools.js";

const MODULE = { ecmaVersion: "latest", sourceType: "module" };

/**
 * The files whose classes no user extends, compares or sends. Those through which a logged `ctx` would show locals, bodies,
 * services or other requests are left out: the context, the exchange and its two sides, the container and the roster.
 */
const INNER_FILES = [
  "app/blueprint app/engine app/lifecycle chain/filter chain/run features/realtime/hub send/deadline exchange/abortion",
  "exchange/activity exchange/completion exchange/draft exchange/passes exchange/vouched request/bind request/body",
  "request/fields request/limits request/upload routing/constraint routing/glob routing/plan routing/route",
  "routing/route-index routing/url-pattern runtime/clock runtime/heartbeat schema/coerce schema/readings services/locals",
].flatMap((names) => names.split(" ")).map((name) => join(root, `src/${name}.ts`));

/** Each edit replaces a range of the code, and none overlaps another. */
function edited(code, edits) {
  return edits.toSorted((a, b) => b.start - a.start)
    .reduce((code, { start, end, text }) => code.slice(0, start) + text + code.slice(end), code);
}

/** `#name` becomes `_name`. */
function withoutPrivateNames(code) {
  const tokens = [];
  parse(code, { ...MODULE, onToken: tokens });
  const marks = tokens.filter(({ type }) => type.label === "privateId");
  return edited(code, marks.map(({ start }) => ({ start, end: start + 1, text: "_" })));
}

/** The edits that turn a class's fields into the first assignments of its constructor. */
function assignFields(code, { id, superClass, body }) {
  const textOf = ({ start, end }) => code.slice(start, end);
  const fields = body.body.filter((member) => member.type === "PropertyDefinition" && !member.static);
  const constructor = body.body.find(({ kind }) => kind === "constructor")?.value;
  const parameters = constructor?.params.flatMap((parameter) => textOf(parameter).match(/\w+/g)) ?? [];
  const isShadowed = ({ value }) =>
    value && textOf(value).match(/(?<!\.)\b\w+/g)?.some((name) => parameters.includes(name));
  if (superClass || fields.some(isShadowed)) {
    throw new Error(`Cannot assign the fields of ${id.name}: it extends a class, or a parameter hides what one reads`);
  }
  const assignments = fields.map(({ key, value }) => `this.${key.name} = ${value ? textOf(value) : "void 0"};`);
  const at = (constructor?.body ?? body).start + 1;
  return [
    { start: at, end: at, text: constructor ? assignments.join("") : `constructor() { ${assignments.join("")} }` },
    ...fields.map(({ start, end }) => ({ start, end, text: "" })),
  ];
}

export const plainClasses = {
  name: "plain classes",
  setup(build) {
    build.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      if (!INNER_FILES.includes(path)) return undefined;
      const tsconfigRaw = { compilerOptions: { useDefineForClassFields: true, verbatimModuleSyntax: true } };
      const compiled = await transform(readFileSync(path, "utf8"), { loader: "ts", target: "es2022", tsconfigRaw });
      const code = withoutPrivateNames(compiled.code);
      const classes = parse(code, MODULE).body.map((statement) => statement.declaration ?? statement)
        .filter(({ type }) => type === "ClassDeclaration");
      return { contents: edited(code, classes.flatMap((declaration) => assignFields(code, declaration))) };
    });
  },
};

const COMPACT = {
  target: "es2022",
  // esbuild loses the `this` of an arrow in a declared field, which `compact` checks for.
  supported: { arrow: false },
  minifyIdentifiers: true,
  minifyWhitespace: true,
  lineLimit: 120,
};

function hasArrowInField(node, inField = false) {
  if (typeof node !== "object" || node === null) return false;
  if (inField && node.type === "ArrowFunctionExpression") return true;
  return Object.values(node).some((child) => hasArrowInField(child, inField || node.type === "PropertyDefinition"));
}

/**
 * Rewrites the bundles in a folder. The names of the top level stay, for stack traces. esbuild keeps those only in a
 * script, so what makes each file a module is set aside meanwhile.
 */
export async function compact(folder) {
  for (const path of readdirSync(folder).map((name) => join(folder, name))) {
    const code = readFileSync(path, "utf8");
    const program = parse(code, MODULE);
    if (hasArrowInField(program)) {
      throw new Error(`Cannot build ${path}: set a field's arrow function in the constructor`);
    }
    const links = program.body.filter(({ type }) => /^(?:Import|Export)/.test(type));
    const script = edited(code, links.map(({ start, end }) => ({ start, end, text: "" })))
      .replace(/\bimport\s*\.\s*meta\b/g, "IMPORT_META");
    const short = (await transform(`"use strict";${script}`, COMPACT)).code.replaceAll("IMPORT_META", "import.meta");
    // The mark tells Bun that it need not transpile the file. It then reads it as Latin-1.
    writeFileSync(path, `// @bun\n${short}${links.map(({ start, end }) => code.slice(start, end)).join("")}\n`);
  }
}
