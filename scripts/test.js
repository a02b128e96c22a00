// Runs every check. `npm test -- bun workerd` runs only the steps named; any other word selects test files by path.
import { spawn } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { CLIENT, ENTRIES, install, root, tool } from "./tools.js";

install(".", "tools");
mkdirSync(join(root, ".tmp"), { recursive: true });

const words = process.argv.slice(2);
const totals = { passed: 0, failed: 0, skipped: 0 };

function run(command, args, env) {
  return new Promise((resolve) => {
    const child = spawn(command, args, {
      cwd: root,
      env: { ...process.env, NO_COLOR: "1", ...env },
      timeout: 30 * 60_000,
    });
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => output += text);
    child.on("error", (error) => output += error.message);
    child.on("close", (code) => resolve({ ok: code === 0, output }));
  });
}

function record(name, { ok, output }, passed = +ok, failed = 0, skipped = []) {
  // A runner that crashes, or finds no test, has failed even if no test did.
  failed ||= ok && passed + skipped.length > 0 ? 0 : 1;
  if (failed) console.log(output);
  for (const title of skipped) console.log(`  skipped: ${title}`);
  console.log(`${failed ? "FAIL" : "ok  "} ${name} (${passed} of ${passed + failed})`);
  totals.passed += passed;
  totals.failed += failed;
  totals.skipped += skipped.length;
}

const check = (command, ...args) => async (name) => record(name, await run(command, args));

/** `argsFor` gives the arguments that make the runner write a JUnit report to a file. */
const suite = (command, argsFor, selects, env) => async (name) => {
  const filters = words.filter((word) => !(word in steps));
  const files = readdirSync(join(root, "tests"), { recursive: true })
    .map((file) => `./tests/${file.replaceAll("\\", "/")}`)
    .filter((file) => file.endsWith(".test.js") && selects(file))
    .filter((file) => filters.length === 0 || filters.some((filter) => file.includes(filter)));
  if (files.length === 0 && filters.length > 0) return;
  const report = join(root, `.tmp/${name}.xml`);
  rmSync(report, { force: true });
  const result = await run(command, [...argsFor(report), ...files.sort()], env);
  let cases = [];
  try {
    cases = readFileSync(report, "utf8").split("<testcase ").slice(1);
  } catch { /* the runner's output says why there is no report */ }
  const failed = cases.filter((text) => /<(failure|error)\b/.test(text)).length;
  const skipped = cases.filter((text) => /<skipped\b/.test(text)).map((text) => /name="([^"]*)"/.exec(text)[1]);
  record(name, result, cases.length - failed - skipped.length, failed, skipped);
};

const nodeTest = (...flags) => (report) => [
  ...flags,
  "--test",
  "--test-concurrency=2",
  "--test-reporter=spec",
  "--test-reporter-destination=stdout",
  "--test-reporter=junit",
  `--test-reporter-destination=${report}`,
];
const source = "--conditions=antway-source";
const isSystem = (file) => file.includes("/system/");
const isPortable = (file) => !isSystem(file);

const steps = {
  format: check(tool("deno"), "fmt", "--check"),
  lint: check(tool("deno"), "lint"),
  types: check(tool("deno"), "check", CLIENT, ...Object.values(ENTRIES)),
  // The build runs tsc, strictly, on every adapter but Deno's.
  build: check(process.execPath, "scripts/build.js"),
  deno: suite(
    tool("deno"),
    (report) => ["test", "-A", "--no-check", "--reporter=dot", `--junit-path=${report}`],
    isPortable,
  ),
  // On dist/bun, which the build rewrites the most. The paths of tsconfig.json would lead to the source.
  bun: suite(
    tool("bun"),
    (report) => [
      "test",
      "--tsconfig-override=tests/support/no-paths.json",
      "--timeout=60000",
      "--reporter=junit",
      `--reporter-outfile=${report}`,
    ],
    isPortable,
  ),
  node24: suite(tool("node"), nodeTest(source), isPortable),
  // The built package, on the Node that runs this script. In CI that is Node 20.
  built: suite(process.execPath, nodeTest(), isPortable),
  workerd: suite(tool("node"), nodeTest(source), (file) => file.endsWith(".http.test.js"), {
    ANTWAY_TARGET: "workerd",
  }),
  system: suite(tool("node"), nodeTest(source, "--test-timeout=900000"), isSystem),
};

const chosen = words.filter((word) => word in steps);
const runStep = (name) => chosen.length === 0 || chosen.includes(name) ? steps[name](name) : undefined;
// These two run their files one by one, and mostly wait.
const TOGETHER = ["deno", "bun"];
for (const name of Object.keys(steps)) {
  if (name === TOGETHER[0]) await Promise.all(TOGETHER.map(runStep));
  else if (!TOGETHER.includes(name)) await runStep(name);
}

console.log(`${totals.passed} passed, ${totals.failed} failed${totals.skipped ? `, ${totals.skipped} skipped` : ""}`);
process.exitCode = totals.failed ? 1 : 0;
