// Requests per CPU-second, beside the peers. Needs Linux, two cores, wrk and taskset.
//   npm run bench -- [deno] [bun] [node] [core] [extra] [a workload] [--rounds=9] [--seconds=2] [--warmup=20]
// All contenders share one core and are loaded at the same time from the other, so that noise hits them alike.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { parseArgs, promisify } from "node:util";
import { freePort } from "../tests/support/servers.js";
import { until } from "../tests/support/wait.js";
import { median } from "./apps/median.js";
import { COMMANDS, compile, here, prepare, save } from "./support.js";
import { CORE, EXTRA } from "./workloads.js";

const PEERS = { deno: ["hono", "elysia", "h3"], bun: ["hono", "elysia", "h3"], node: ["hono", "fastify"] };

const defaults = Object.entries({ rounds: "9", seconds: "2", warmup: "20" });
const { values: options, positionals: words } = parseArgs({
  allowPositionals: true,
  options: Object.fromEntries(defaults.map(([name, value]) => [name, { type: "string", default: value }])),
});

/** The CPU time of each of a process's threads, in seconds. */
function cpuSeconds(pid) {
  return new Map(
    readdirSync(`/proc/${pid}/task`).flatMap((task) => {
      try {
        return [[task, parseInt(readFileSync(`/proc/${pid}/task/${task}/schedstat`, "utf8")) / 1e9]];
      } catch {
        return []; // It has just ended.
      }
    }),
  );
}

/** Thread by thread, since one that ends takes its whole total out of a sum. */
function cpuSince(pid, before) {
  return [...cpuSeconds(pid)].reduce((sum, [task, seconds]) => sum + seconds - (before.get(task) ?? 0), 0);
}

async function start(runtime, name, key, servers) {
  const port = await freePort();
  const file = name === "antway" ? await compile("apps/antway.ts", runtime) : `apps/${name.split(" ")[0]}.js`;
  const env = { ...process.env, WORKLOAD: key, PORT: port, NODE_ENV: "production" };
  const child = spawn("taskset", ["-c", "0", ...COMMANDS[runtime], file], { cwd: here, env, stdio: "ignore" });
  servers.push({ name, child, origin: `http://127.0.0.1:${port}` });
}

async function check({ name, origin, child }, { path, body, status = 200, answer, type, header }) {
  const init = body && { method: "POST", body, headers: { "content-type": "application/json" } };
  const response = await until(
    () => {
      assert.equal(child.exitCode, null, `${name} has exited`);
      return fetch(origin + path, init).catch(() => undefined);
    },
    `${name} to listen`,
    60_000,
  );
  const text = await response.text();
  assert.equal(response.status, status, name);
  if (answer) assert.equal(text, answer, name);
  // h3 leaves the type of a string to the runtime, and some name none.
  if (type) assert.ok((response.headers.get("content-type") ?? "text/plain").includes(type), name);
  if (header) assert.ok(response.headers.has(header), name);
}

async function load({ name, origin, child }, { path, body, status }, seconds) {
  const script = body ? ["-s", join(here, ".tmp/post.lua")] : [];
  const before = cpuSeconds(child.pid);
  const args = ["-c", "1", "wrk", "-t1", "-c32", `-d${seconds}s`, "--timeout=30s", ...script, origin + path];
  const { stdout } = await promisify(execFile)("taskset", args);
  assert.ok(
    !/Socket errors/.test(stdout) && (status || !/Non-2xx/.test(stdout)),
    `${name} failed under load:\n${stdout}`,
  );
  return Number(/(\d+) requests in/.exec(stdout)[1]) / cpuSince(child.pid, before);
}

async function measure(runtime, key, workload) {
  const servers = [];
  try {
    for (const name of ["antway", "bare", "bare again", ...PEERS[runtime]]) await start(runtime, name, key, servers);
    writeFileSync(
      join(here, ".tmp/post.lua"),
      `wrk.method="POST" wrk.body=[[${workload.body}]] wrk.headers["Content-Type"]="application/json"`,
    );
    for (const server of servers) await check(server, workload);
    const round = (seconds) => Promise.all(servers.map((server) => load(server, workload, seconds)));
    await round(key in CORE ? options.warmup : Math.ceil(options.warmup / 2));
    const rounds = [];
    for (let i = 0; i < options.rounds; i++) rounds.push(await round(options.seconds));
    const ratio = (of, to) => median(rounds.map((rates) => rates[of] / rates[to]));
    const ratios = Object.fromEntries(
      servers.map(({ name }, i) => [name, ratio(0, i)]).filter(([name]) => !/antway|again/.test(name)),
    );
    return { rate: Math.round(median(rounds.map(([rate]) => rate))), noise: ratio(2, 1), ...ratios };
  } finally {
    for (const { child } of servers) child.kill("SIGKILL");
  }
}

prepare();
const pick = (all, wanted) => all.some(wanted) ? all.filter(wanted) : all;
const isWanted = ([key]) => words.includes(key) || words.includes(key in CORE ? "core" : "extra");
for (const runtime of pick(Object.keys(PEERS), (name) => words.includes(name))) {
  console.log(
    `${runtime}: Antway's requests per CPU-second, the bare handler's ratio to itself, and Antway's ratio to each`,
  );
  for (const [key, workload] of pick(Object.entries({ ...CORE, ...EXTRA }), isWanted)) {
    const { rate, ...ratios } = await measure(runtime, key, workload);
    save(`${runtime} ${key}`, { rate, ...ratios });
    console.log(
      `  ${key.padEnd(11)}${String(rate).padStart(7)}  ${
        Object.entries(ratios).map(([name, ratio]) => `${name} ${ratio.toFixed(2)}`).join("  ")
      }`,
    );
  }
}
