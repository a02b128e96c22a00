// Requests that reach a server together. Each chain runs as far as it can before the next begins.
// The server must share the client's process, so these cases are not among those that run on workerd.
import { key } from "antway";
import { transaction } from "antway/middleware";
import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { http } from "../support/http.js";
import { head } from "../support/socket.js";

const CLIENTS = 40;

const each = (valueOf) => Array.from({ length: CLIENTS }, (_, i) => valueOf(i));

/** Sends a request on each of many open connections, all before the server can read any. An answer must end in `;;`. */
async function burst(client, requestOf) {
  const peers = each(() => client.connect("GET /no/route"));
  for (const peer of peers) await peer.sees('"status":404}');
  for (const [i, peer] of peers.entries()) {
    peer.data = peer.data.subarray(0, 0);
    peer.socket.write(requestOf(i));
  }
  for (const peer of peers) await peer.sees("\r\n\r\n");
  for (const peer of peers) if (peer.data.includes(" 200 ")) await peer.sees(";;");
  return peers.map(({ data }) => String(data).split("\r\n\r\n")[1]);
}

http("requests that come together each keep their body, their address and their async stores", (app) => {
  const store = new AsyncLocalStorage();
  app.use((_req, ctx, next) => store.run(ctx.path, next));
  app.post("/:n", async (_req, ctx) => `${await ctx.text()} ${ctx.ip} ${store.getStore()};;`);
}, async (client) => {
  const answers = await burst(client, (i) => head(`POST /${i}`, { "content-length": i }) + "x".repeat(i));
  assert.deepEqual(answers, each((i) => `${"x".repeat(i)} 127.0.0.1 /${i};;`));
});

http("requests that come together and wait for nothing are not refused by server.maxRequests", {
  config: { server: { maxRequests: 2 } },
}, (app) => {
  app.before((_req, ctx) => ctx.set("mark", ";;"));
  app.get("/:n(\\d+)", async (_req, ctx) => await ctx.params.n + ctx.get("mark"));
}, async (client) => {
  assert.deepEqual(await burst(client, (i) => head(`GET /${i}`)), each((i) => `${i};;`));
});

http("transactions that come together and wait for no I/O do not overlap, and so can share one connection", (app) => {
  let open = 0;
  app.use(transaction(key("tx"), { begin: () => ++open, commit: () => open--, rollback: () => open-- }));
  app.post("/", async (_req, ctx) => `${await ctx.text()} of ${open};;`);
}, async (client) => {
  const answers = await burst(client, () => `${head("POST /", { "content-length": 3 })}one`);
  assert.deepEqual(answers, each(() => "one of 1;;"));
});

http("bodies that come together and wait for nothing are not refused by server.maxBufferedBytes", {
  config: { server: { maxBodySize: 100, maxUploadSize: 100, maxBufferedBytes: 200 } },
}, (app) => {
  app.post("/", async (_req, ctx) => `${(await ctx.bytes()).length};;`);
}, async (client) => {
  const answers = await burst(client, () => head("POST /", { "content-length": 100 }) + "x".repeat(100));
  assert.deepEqual(answers, each(() => "100;;"));
});
