// Requests that reach a server together. Each chain runs as far as it can before the next begins.
import { App, key } from "antway";
import { transaction } from "antway/middleware";
import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { test } from "node:test";
import { connect, head } from "../support/socket.js";

const CLIENTS = 40;

/** Sends a request on each of many open connections, all before the server in this process can read any. */
async function burst(app, requestOf) {
  app.get("/open", () => "open");
  const { port } = await app.start({ port: 0, hostname: "127.0.0.1" });
  const peers = Array.from({ length: CLIENTS }, () => connect(port, head("GET /open")));
  try {
    for (const peer of peers) await peer.sees("\r\n\r\nopen");
    for (const [i, peer] of peers.entries()) {
      peer.data = peer.data.subarray(0, 0);
      peer.socket.write(requestOf(i));
    }
    for (const peer of peers) await peer.sees("\r\n\r\n");
    for (const peer of peers) if (peer.data.includes(" 200 ")) await peer.sees(";;");
    return peers.map(({ data }) => String(data).split("\r\n\r\n")[1]);
  } finally {
    for (const peer of peers) peer.leave();
    await app.stop();
  }
}

const quiet = (config) => new App({ env: "test", config, log: { ...console, info() {} } });
const each = (valueOf) => Array.from({ length: CLIENTS }, (_, i) => valueOf(i));

test("requests that come together each keep their body, their address and their async stores", async () => {
  const app = quiet();
  const store = new AsyncLocalStorage();
  app.use((_req, ctx, next) => store.run(ctx.path, next));
  app.post("/:n", async (_req, ctx) => `${await ctx.text()} ${ctx.ip} ${store.getStore()};;`);
  const answers = await burst(app, (i) => head(`POST /${i}`, { "content-length": i }) + "x".repeat(i));
  assert.deepEqual(answers, each((i) => `${"x".repeat(i)} 127.0.0.1 /${i};;`));
});

test("requests that come together and wait for nothing are not refused by server.maxRequests", async () => {
  const app = quiet({ server: { maxRequests: 2 } });
  app.before((_req, ctx) => ctx.set("mark", ";;"));
  app.get("/:n(\\d+)", async (_req, ctx) => await ctx.params.n + ctx.get("mark"));
  assert.deepEqual(await burst(app, (i) => head(`GET /${i}`)), each((i) => `${i};;`));
});

test("transactions that come together and wait for no I/O do not overlap, and so can share one connection", async () => {
  const app = quiet();
  let open = 0;
  app.use(transaction(key("tx"), { begin: () => ++open, commit: () => open--, rollback: () => open-- }));
  app.post("/", async (_req, ctx) => `${await ctx.text()} of ${open};;`);
  assert.deepEqual(await burst(app, () => `${head("POST /", { "content-length": 3 })}one`), each(() => "one of 1;;"));
});

test("bodies that come together and wait for nothing are not refused by server.maxBufferedBytes", async () => {
  const app = quiet({ server: { maxBodySize: 100, maxUploadSize: 100, maxBufferedBytes: 200 } });
  app.post("/", async (_req, ctx) => `${(await ctx.bytes()).length};;`);
  const answers = await burst(app, () => head("POST /", { "content-length": 100 }) + "x".repeat(100));
  assert.deepEqual(answers, each(() => "100;;"));
});
