// Once an app is served on Node, the global Request and Response are light ones. Each is held against Node's own here.
import assert from "node:assert/strict";
import { http } from "../support/http.js";

const onNode = { not: ["deno", "bun", "workerd"] };
const { Request: StandardRequest, Response: StandardResponse } = globalThis;

async function outcomeOf(act) {
  try {
    return await act();
  } catch (error) {
    return `threw ${error.name}`;
  }
}

const FORM = { "content-type": "application/x-www-form-urlencoded" };

const READS = {
  text: async (message) => [message.bodyUsed, await message.text(), message.bodyUsed],
  twice: async (message) => [await message.text(), await message.text()],
  json: (message) => message.json(),
  buffer: async (message) => [...new Uint8Array(await message.arrayBuffer())],
  blob: (message) => message.blob().then(async (blob) => [blob.type, await blob.text()]),
  form: async (message) => [...await message.formData()],
  stream: async (message) => [await new StandardResponse(message.body).text(), message.bodyUsed],
  clone: async (message) => [await message.clone().text(), message.bodyUsed, await message.text()],
  lateClone: async (message) => [await message.text(), await message.clone().text()],
  locked: (message) => (message.body?.getReader(), message.text()),
  retyped: async (message) => {
    void message.body;
    message.headers.set("content-type", "text/csv");
    return (await message.blob()).type;
  },
};

const RESPONSES = [
  (Response) => new Response(),
  (Response) => new Response("é"),
  (Response) => new Response("a=1", { status: 404, headers: FORM }),
  (Response) => new Response(Uint8Array.of(49), { headers: [["set-cookie", "a=1"], ["set-cookie", "b=2"]] }),
  (Response) => new Response("a", { status: "201", statusText: "Made" }),
  (Response) => new Response("a", new Response(null, { status: 202, headers: { a: "1" } })),
  (Response) => new Response(new URLSearchParams("a=1")),
  (Response) => new Response("a", { status: 204 }),
  (Response) => new Response("a", { status: 99 }),
  (Response) => new Response("a", { headers: [["a"]] }),
  (Response) => new Response("a", { headers: ["ab"] }),
  (Response) => new Response("a", { headers: null }),
  (Response) => new Response("a", 404),
  (Response) => Response.json({ a: 1 }, { status: 201 }),
  (Response) => Response.json(undefined),
  (Response) => Response.redirect("https://shop.example/a b", 307),
  (Response) => Response.redirect("https://shop.example/", 200),
  (Response) => Response.error(),
  (Response) => new (class extends Response {})("a", { status: 201 }),
];

const describe = ({ status, statusText, ok, type, url, redirected, headers }) => (
  { status, statusText, ok, type, url, redirected, headers: [...headers] }
);

http("a light Response does what Node's own does", onNode, () => {}, async () => {
  assert.notEqual(Response, StandardResponse);
  for (const make of RESPONSES) {
    for (const [name, read] of Object.entries({ describe, ...READS })) {
      // The headers of a light redirect can be written, which spares a copy of it.
      if (name === "retyped" && String(make).includes("redirect")) continue;
      const expected = await outcomeOf(() => read(make(StandardResponse)));
      assert.deepEqual(await outcomeOf(() => read(make(Response))), expected, `${name} of ${make}`);
    }
  }
});

http("instanceof and subclasses hold for light and standard messages alike", onNode, (app) => {
  class Traced extends Request {}
  app.get("/", (req) => {
    const traced = new Traced(req);
    return [req instanceof Request, req instanceof StandardRequest, traced instanceof Traced, !(req instanceof Traced)];
  });
}, async (client) => {
  assert.deepEqual(await client.json("/"), [true, true, true, true]);
  class Page extends Response {}
  for (const response of [new Response("a"), new StandardResponse("a"), new Page("a")]) {
    assert.ok(response instanceof Response && response instanceof StandardResponse);
  }
  assert.deepEqual([new Page("a") instanceof Page, new Response("a") instanceof Page], [true, false]);
});

http("a light Request's body is read as that of Node's own", onNode, (app) => {
  app.post("/:read", async (req, ctx) => [await outcomeOf(() => READS[ctx.params.read](req))]);
}, async (client) => {
  for (const given of [{ body: '"é"' }, { body: '"\ufeff"' }, { body: "a=1&a=2", headers: FORM }]) {
    const init = { method: "POST", ...given };
    for (const name of Object.keys(READS).filter((name) => name !== "retyped")) {
      const expected = await outcomeOf(() => READS[name](new StandardRequest(client.url, init)));
      assert.deepEqual(await client.json(`/${name}`, init), [expected], `${name} of ${given.body}`);
    }
  }
});

http("a light Request's signal, and its copy's, abort when the client leaves", onNode, (app, { note }) => {
  app.get("/", async (req) => {
    const copy = new Request(req);
    note(req.signal.aborted);
    await new Promise((resolve) => copy.signal.addEventListener("abort", resolve));
    note([req.signal.reason.name, copy.signal.aborted]);
    return null;
  });
}, async (client) => {
  const peer = client.connect("GET /");
  await client.notes(1);
  peer.leave();
  assert.deepEqual(await client.notes(2), [false, ["AbortError", true]]);
});

http("Node's message with no body still ends and closes for a callback that listens", onNode, (app, { note }) => {
  app.all("/:event", (_req, { params: { event }, platform: [{ incoming }] }) => {
    incoming.on(event, () => note(`${incoming.method} ${event}`));
    return "ok";
  });
}, async (client) => {
  for (const method of ["GET", "POST"]) {
    for (const event of ["end", "close"]) assert.equal(await client.text(`/${event}`, { method }), "ok");
  }
  assert.deepEqual(await client.notes(4), ["GET end", "GET close", "POST end", "POST close"]);
});
