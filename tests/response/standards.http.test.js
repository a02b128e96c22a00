// Requirements of RFC 9110 and RFC 6265 that no other test of answers covers.
import { HttpError, Results } from "antway";
import assert from "node:assert/strict";
import { http, target } from "../support/http.js";

http("a head route that makes no body claims no length", (app) => {
  app.head("/text", () => "");
  app.head("/result", () => Results.ok());
  app.head("/known", () => Results.ok().header("content-length", "5"));
  app.get("/empty", () => "");
}, async (client) => {
  const lengths = [];
  for (const path of ["/text", "/result", "/known", "/empty"]) {
    lengths.push((await client.raw(`HEAD ${path}`)).headers.get("content-length"));
  }
  assert.deepEqual(lengths, [null, null, "5", "0"]);
});

http("a 204 has no Content-Length, whoever set one", (app) => {
  app.get("/result", () => Results.noContent().header("content-length", "5"));
  app.get("/reply", (_req, ctx) => ctx.reply.headers.set("content-length", "5") ?? null);
}, async (client) => {
  for (const path of ["/result", "/reply"]) {
    const { status, headers } = await client.raw(`GET ${path}`);
    assert.deepEqual([status, headers.get("content-length")], [204, null], path);
  }
});

http("a 405 that is thrown lists the other methods, unless it has its own list", (app) => {
  app.get("/", () => "page");
  app.put("/", () => Promise.reject(new HttpError(405)));
  app.put("/own", () => Promise.reject(new HttpError(405, undefined, { headers: { allow: "POST" } })));
}, async (client) => {
  assert.equal((await client.raw("PUT /")).headers.get("allow"), "GET, HEAD, OPTIONS");
  assert.equal((await client.raw("PUT /own")).headers.get("allow"), "POST");
});

http("only a raw route takes a PUT of part of a body", (app) => {
  app.put("/whole", (_req, ctx) => ctx.text());
  app.put("/parts", (req) => req.text()).raw();
}, async (client) => {
  const init = { method: "PUT", body: "ab", headers: { "content-range": "bytes 2-3/10" } };
  assert.match(await client.brief("/whole", init), /^400 .*Content-Range/);
  assert.equal(await client.brief("/parts", init), "200 ab");
});

http("a cookie is set once, with a path and a domain that a browser can match", (app) => {
  app.get("/twice", (_req, ctx) => {
    ctx.reply.cookie("a", "reply");
    ctx.reply.cookie("a", "deeper", { path: "/café" });
    return Results.ok("").header("set-cookie", "a=own; path=/");
  });
  app.get("/appended", (_req, ctx) => {
    for (const line of ["a=1; Path=/", "a=2; Path=/"]) ctx.reply.headers.append("set-cookie", line);
    return Results.ok("").header("set-cookie", "a=apart; Path=/; Secure; Partitioned");
  });
  app.get("/domain", (_req, ctx) => ctx.reply.cookie("a", "1", { domain: "bücher.example" }));
}, async (client) => {
  assert.deepEqual((await client.fetch("/twice")).headers.getSetCookie(), [
    "a=own; path=/",
    "a=deeper; Path=/caf%C3%A9",
  ]);
  assert.deepEqual((await client.fetch("/appended")).headers.getSetCookie().slice(1), ["a=1; Path=/", "a=2; Path=/"]);
  assert.equal(await client.brief("/domain"), "500");
  assert.match((await client.logs())[0], /Cannot set the cookie "a": its domain must be/);
});

http("a control character in a header is never sent through the reply, and never ends the process", (app, { note }) => {
  const text = (ctx) => ctx.query("v").value();
  app.get("/response", (_req, ctx) => new Response("", { headers: { "x-echo": text(ctx) } }));
  app.get("/type", (_req, ctx) => new Response("a", { headers: { "content-type": text(ctx) } }));
  app.after("/after", (_req, ctx, res) => res.headers.set("x-echo", text(ctx)));
  app.get("/after", () => "");
  app.complete((_req, ctx, cause) => note([ctx.reply.status, cause?.message]));
  app.get("/reply", (_req, ctx) => ctx.reply.headers.set("x-echo", text(ctx)) ?? "");
  app.get("/error", (_req, ctx) => Promise.reject(new HttpError(401, "", { headers: { "x-echo": text(ctx) } })));
}, async (client) => {
  // Where the runtime survives it, a response with nothing around it is not searched.
  const paths = ["/reply", "/error", ...target === "deno" ? ["/response", "/after"] : []];
  for (const path of paths) {
    for (const value of ["a%01b", "a%7Fb"]) {
      const { status, headers } = await client.raw(`GET ${path}?v=${value}`);
      assert.deepEqual([status, headers.get("x-echo")], [500, null], path);
    }
    assert.equal((await client.raw(`GET ${path}?v=a%09b`)).headers.get("x-echo"), "a\tb");
  }
  if (target === "deno") assert.equal((await client.raw("GET /type?v=a%01b")).status, 500);
  assert.deepEqual((await client.notes(6))[0], [
    500,
    'Cannot send this response: its header "x-echo" has a control character',
  ]);
});

http("lists that are sent have no empty items", (app) => {
  app.get("/", (_req, ctx) => ctx.reply.headers.set("vary", "a,,b,") ?? Results.ok("").header("vary", "c"));
}, async (client) => {
  assert.deepEqual((await client.raw("GET /")).headers.get("vary").split(/, ?/), ["c", "a", "b"]);
});

http("a relayed response loses the fields that were for one hop, and no others", { not: ["workerd"] }, (app) => {
  app.get("/", (_req, ctx) => fetch(`http://127.0.0.1:${ctx.query("port").int()}`));
}, async (client) => {
  const { createServer } = await import("node:net");
  const fields = [
    "Connection: x.hop, close",
    "x.hop: 1",
    "x: 2",
    "Proxy-Connection: a",
    "Trailer: t",
    "Content-Length: 2",
  ];
  const upstream = createServer((socket) =>
    socket.once("data", () => socket.end(`HTTP/1.1 200 OK\r\n${fields.join("\r\n")}\r\n\r\nok`))
  );
  await new Promise((resolve) => upstream.listen(0, "127.0.0.1", resolve));
  const { status, headers } = await client.raw(`GET /?port=${upstream.address().port}`).finally(() => upstream.close());
  assert.deepEqual([status, ...["x", "x.hop", "proxy-connection", "trailer"].map((name) => headers.get(name))], [
    200,
    "2",
    null,
    null,
    null,
  ]);
});

// workerd sends a header's text as UTF-8.
http("a header beyond ASCII has one byte for each character, whatever the body", { not: ["workerd"] }, (app) => {
  async function* slowly() {
    await new Promise((resolve) => setTimeout(resolve, 5));
    yield "é";
  }
  const bodies = { none: () => null, ascii: () => "e", wide: () => "é", bytes: () => Uint8Array.of(101), slowly };
  app.get("/:kind", (_req, { params }) => Results.ok(bodies[params.kind]()).header("x-town", "Tromsø"));
}, async (client) => {
  for (const [kind, body] of Object.entries({ none: "", ascii: "e", wide: "é", bytes: "e", slowly: "é" })) {
    assert.equal((await client.raw(`GET /${kind}`)).headers.get("x-town"), "Tromsø", kind);
    assert.equal(await client.text(`/${kind}`), body, kind);
  }
});

http("a Latin-1 file name is sent beside a stated length", { not: ["workerd"] }, (app) => {
  const headers = { "content-length": "2", "content-disposition": 'attachment; filename="é"' };
  app.get("/text", () => new Response("ab", { headers }));
  app.get("/stream", () => new Response(new Blob(["ab"]).stream(), { headers }));
  app.get("/result", () => Results.ok(new Blob(["ab"])).header("content-disposition", headers["content-disposition"]));
}, async (client) => {
  for (const path of ["/text", "/stream", "/result"]) {
    for (const method of ["GET", "HEAD"]) {
      const response = await client.fetch(path, { method });
      const sent = [response.headers.get("content-disposition"), await response.text()];
      assert.deepEqual(sent, ['attachment; filename="é"', method === "GET" ? "ab" : ""], `${method} ${path}`);
    }
  }
});
