// The adapters read and write parts of Request and Response that no runtime documents. These fail if one of those changes.
import { Results } from "antway";
import assert from "node:assert/strict";
import { z } from "zod";
import { http } from "../support/http.js";

const encode = (text) => new TextEncoder().encode(text);

const BODIES = {
  text: () => "abc",
  bytes: () => encode("abc"),
  blob: () => new Blob(["abc"], { type: "text/csv" }),
  stream: () => new Blob(["abc"]).stream(),
};

http("a status and headers reach the wire with each kind of body", (app) => {
  app.get("/:kind/:status", (_req, { params, reply }) => {
    reply.headers.append("set-cookie", "a=1");
    reply.headers.append("set-cookie", "b=2");
    return Results.with(BODIES[params.kind](), Number(params.status)).type("application/x-own").header("x-a", "1");
  });
}, async (client) => {
  for (const kind of Object.keys(BODIES)) {
    for (const status of [200, 201, 404, 503]) {
      const response = await client.fetch(`/${kind}/${status}`);
      const { headers } = response;
      assert.deepEqual(
        [
          response.status,
          headers.get("content-type"),
          headers.get("x-a"),
          headers.getSetCookie(),
          await response.text(),
        ],
        [status, "application/x-own", "1", ["a=1", "b=2"], "abc"],
        kind,
      );
    }
  }
});

// Too long for a runtime to measure by itself, were it streamed.
const LONG = "a".repeat(300_000);
const BUFFERED = {
  text: () => new Response(LONG),
  bytes: () => new Response(encode(LONG)),
  init: () => new Response(LONG, { status: 201, headers: { "x-a": "1" } }),
  json: () => Response.json(LONG.slice(2)),
};

http(
  "an own buffered Response keeps its Content-Length under a complete hook",
  { not: ["workerd"] },
  (app, { note }) => {
    app.complete((_req, _ctx, cause) => note(cause?.message));
    app.get("/:kind", (_req, ctx) => BUFFERED[ctx.params.kind]());
  },
  async (client) => {
    for (const kind of Object.keys(BUFFERED)) {
      const response = await client.fetch(`/${kind}`, { headers: { "accept-encoding": "identity" } });
      assert.deepEqual(
        [response.headers.get("content-length"), (await response.text()).length],
        ["300000", 300_000],
        kind,
      );
    }
    assert.deepEqual(await client.notes(4), [null, null, null, null]);
  },
);

function gated(gate) {
  return new ReadableStream({
    start: (controller) => controller.enqueue(encode("a")),
    async pull(controller) {
      await gate();
      controller.enqueue(encode("b"));
      controller.close();
    },
  });
}

// The worker that runs these tests is not set up to reach its own address.
for (const [kind, not] of [["own", []], ["fetched", ["workerd"]]]) {
  http(`a Response with a stream (${kind}) is watched to its end`, { not }, (app, { note, gate }) => {
    app.get("/source", () => gated(gate));
    app.complete((_req, _ctx, cause) => note(cause?.message));
    app.get("/own", () => new Response(gated(gate), { headers: { "x-a": "1" } }));
    app.get("/fetched", (_req, ctx) => fetch(new URL("/source", ctx.url)));
  }, async (client) => {
    const response = await client.fetch(`/${kind}`);
    assert.deepEqual(await client.notes(), []);
    await client.open();
    assert.equal(await response.text(), "ab");
    assert.deepEqual(await client.notes(1), [null]);
  });
}

// Deno reports the end of any response by itself, so only the cause shows that a stream was watched.
http("an own stream that fails gives complete its error", (app, { note, gate }) => {
  app.complete((_req, _ctx, cause) => note(cause?.message));
  app.get("/", () => new Response(gated(() => gate().then(() => Promise.reject(new Error("broken"))))));
}, async (client) => {
  client.connect("GET /");
  await client.open();
  assert.deepEqual(await client.notes(1), ["broken"]);
});

http("a Response around the request's body is watched to its end", (app, { note }) => {
  app.complete((_req, _ctx, cause) => note(cause?.message));
  app.post("/", (req) => (note("answered"), new Response(req.body)));
}, async (client) => {
  const peer = client.connect("POST /", { "content-length": "2" });
  peer.socket.write("a");
  assert.deepEqual(await client.notes(1), ["answered"]);
  peer.socket.write("b");
  assert.deepEqual(await client.notes(2), ["answered", null]);
});

const USES = {
  read: (req) => req.text(),
  clone: (req) => req.clone().text(),
  copy: (req) => new Request(req).text(),
  moved: (req) => fetch(new Request(new URL("/echo", req.url), req)),
  fetchCopy: (req) => fetch(new Request(req, { headers: { "x-echo": "1" } })),
  fetch: (req) => fetch(req, { headers: { "x-echo": "1" } }),
};

http("req can be copied and forwarded after a schema has read its body", { not: ["workerd"] }, (app) => {
  app.post("/*", (req, ctx) => ctx.path === "/echo" || req.headers.has("x-echo") ? req.text() : undefined);
  app.post("/:use", { body: z.object({ a: z.number() }) }, (req, ctx) => USES[ctx.params.use](req));
}, async (client) => {
  const init = { method: "POST", headers: { "content-type": "application/json" }, body: '{"a":1}' };
  // Node's own fetch takes only Node's own requests.
  const uses = Object.keys(USES).filter((use) => use !== "fetch" || globalThis.Deno || globalThis.Bun);
  for (const use of uses) assert.equal(await client.brief(`/${use}`, init), '200 {"a":1}', use);
});

http("text with a status and one type is the same on the wire as an after sees it", (app, { note }) => {
  app.after("/seen/**", async (_req, _ctx, res) => note([res.status, [...res.headers], await res.clone().text()]));
  app.get("/*/:status", (_req, { params }) => Results.with("é", Number(params.status)).type("application/x-own"));
}, async (client) => {
  const statuses = [200, 201, 404];
  for (const status of statuses) {
    for (const way of ["seen", "unseen"]) {
      const response = await client.fetch(`/${way}/${status}`);
      const sent = [response.status, response.headers.get("content-type"), await response.text()];
      assert.deepEqual(sent, [status, "application/x-own", "é"], way);
    }
  }
  const seen = statuses.map((status) => [status, [["content-type", "application/x-own"]], "é"]);
  assert.deepEqual(await client.notes(3), seen);
});

http("a body is the same whether it comes with its head or later", (app, { note }) => {
  app.post("/", async (req, ctx) => {
    note("asked");
    const bytes = await ctx.bytes();
    note([bytes.length, bytes[0], bytes.at(-1), (await req.text()).length, req.bodyUsed]);
    return null;
  });
}, async (client) => {
  const expected = [];
  for (const length of [2, 5000]) {
    const body = `${"a".repeat(length - 1)}z`;
    const read = [length, 97, 122, length, true];
    await client.fetch("/", { method: "POST", body });
    const peer = client.connect("POST /", { "content-length": `${length}` });
    await client.notes(expected.push("asked", read, "asked"));
    peer.socket.write(body);
    assert.deepEqual(await client.notes(expected.push(read)), expected);
  }
});
