import { HttpError, Results } from "antway";
import assert from "node:assert/strict";
import { http, sleep } from "../support/http.js";

const causeOf = (cause) => cause === undefined ? "none" : cause.name === "AbortError" ? cause.name : cause.message;
const record = (app, note) => app.complete((_req, ctx, cause) => note(`${ctx.reply.status} ${causeOf(cause)}`));
const bytes = (text) => new TextEncoder().encode(text);

/** Writes until it is cancelled. Some runtimes notice that a client has left only at the next write. */
function endless(note) {
  return new ReadableStream({
    pull: async (controller) => controller.enqueue(bytes(await sleep(5) ?? "tick")),
    cancel: () => note("cancelled"),
  }, { highWaterMark: 0 });
}

const CASES = {
  "a value": [() => ({ a: 1 }), '200 {"a":1}', "200 none"],
  "a Response": [() => new Response("own", { status: 201 }), "201 own", "201 none"],
  "a Response with no body": [() => new Response(null, { status: 204 }), "204", "204 none"],
  "a returned 5xx": [() => Results.with("down", 503), "503 down", "503 none"],
  "a thrown error": [() => Promise.reject(new Error("boom")), "500", "500 boom"],
  "a handled error": [() => Promise.reject(new RangeError("far")), "200 handled", "200 far"],
  "an error that a filter caught": [() => Promise.reject(new HttpError(410)), "200 caught", "200 none"],
  "a 404": [() => {}, "404", "404 Not Found"],
};

for (const [name, [handler, answer, expected]] of Object.entries(CASES)) {
  http(`complete runs once, and does not hold the response back, for ${name}`, (app, { note, gate }) => {
    record(app, note);
    app.complete(() => gate());
    app.use((_req, _ctx, next) => next().catch((error) => error.status === 410 ? "caught" : Promise.reject(error)));
    app.get("/", handler);
    app.err(RangeError, () => Results.ok("handled"));
  }, async (client) => {
    assert.equal(await client.brief("/"), answer);
    assert.deepEqual(await client.notes(), []);
    await client.open();
    assert.deepEqual(await client.notes(1), [expected]);
  });
}

http("complete runs for a 405, and not for a request that was answered before reaching it", (app, { note }) => {
  app.get("/early", () => "early");
  record(app, note);
  app.get("/", () => "home");
}, async (client) => {
  assert.equal(await client.brief("/early"), "200 early");
  assert.equal(await client.brief("/", { method: "PUT" }), "405");
  assert.deepEqual(await client.notes(1), ["405 Method Not Allowed"]);
});

http(
  "completes unwind from the last reached, after the error handlers, and outlive each other's errors",
  (app, { note }) => {
    app.complete(() => note("first"));
    app.complete(() => Promise.reject(new Error("async fault")));
    app.before((_req, ctx) => ctx.onComplete(async () => note(await sleep(5) ?? "own")));
    app.complete(() => {
      throw new Error("sync fault");
    });
    app.complete(() => note("last"));
    app.err(async () => note(await sleep(5) ?? "err"));
  },
  async (client) => {
    assert.equal(await client.brief("/"), "404");
    assert.deepEqual(await client.notes(4), ["err", "last", "own", "first"]);
    assert.match((await client.logs()).join(), /sync fault.*async fault/);
  },
);

http("complete can read the request and what was sent, and cannot change it", (app, { note }) => {
  app.complete(async (req, ctx) => {
    await sleep(10);
    const { status, headers } = ctx.reply;
    note([
      req.method,
      new URL(req.url).search,
      req.headers.get("x-in"),
      ctx.ip,
      status,
      headers.get("x-out"),
      ctx.route.name,
    ]);
    note(headers.get("content-type").split(";")[0]);
  });
  app.complete((_req, ctx) => ctx.reply.headers.set("x-late", "1"));
  app.put("/result", () => Results.accepted("héllo").header("x-out", "b")).name("job");
  app.put("/plain", () => "héllo").name("plain");
}, async (client) => {
  const ip = "127.0.0.1";
  for (const [i, path] of ["/result", "/plain"].entries()) {
    const { headers } = await client.raw(`PUT ${path}?q`, { "x-in": "a", "content-length": 0 });
    assert.deepEqual([headers.get("content-length"), headers.get("x-late")], ["6", null]);
    await client.notes(2 * i + 2);
  }
  assert.deepEqual(await client.notes(4), [
    ["PUT", "?q", "a", ip, 202, "b", "/job"],
    "text/plain",
    ["PUT", "?q", "a", ip, 200, null, "/plain"],
    "text/plain",
  ]);
});

http("HEAD cancels a stream's producer once, and completes with no cause", (app, { note }) => {
  record(app, note);
  app.get("/value", () => endless(note));
  app.get("/response", () => new Response(endless(note)));
}, async (client) => {
  for (const [i, path] of ["/value", "/response"].entries()) {
    const { status, body } = await client.raw(`HEAD ${path}`);
    assert.deepEqual([status, body], [200, ""]);
    assert.deepEqual((await client.notes(2 * i + 2)).slice(2 * i), ["cancelled", "200 none"]);
  }
});

for (
  const [kind, wrap] of Object.entries({
    "a value": (stream) => stream,
    "a Response": (stream) => new Response(stream),
  })
) {
  const twoParts = (gate, second) => {
    let sent = false;
    return new ReadableStream({
      async pull(controller) {
        if (sent) return second(controller, await gate());
        sent = true;
        controller.enqueue(bytes("first"));
      },
    });
  };

  http(`complete waits for the end of a slow stream, as ${kind}`, (app, { note, gate }) => {
    record(app, note);
    app.get("/", () => wrap(twoParts(gate, (controller) => [controller.enqueue(bytes("second")), controller.close()])));
  }, async (client) => {
    const response = await client.fetch("/");
    assert.deepEqual(await client.notes(), []);
    await client.open();
    assert.equal(await response.text(), "firstsecond");
    assert.deepEqual(await client.notes(1), ["200 none"]);
  });

  http(`a stream that fails is a failed transfer, and complete has its error, as ${kind}`, (app, { note, gate }) => {
    record(app, note);
    app.get("/", () => wrap(twoParts(gate, (controller) => controller.error(new Error("disk")))));
  }, async (client) => {
    const response = await client.fetch("/");
    const failed = assert.rejects(response.text());
    await client.open();
    await failed;
    assert.deepEqual(await client.notes(1), ["200 disk"]);
  });

  http(`a client that leaves during a stream cancels it once, as ${kind}`, (app, { note }) => {
    record(app, note);
    app.get("/", () => wrap(endless(note)));
  }, async (client) => {
    const peer = client.connect("GET /");
    await peer.sees("tick");
    peer.leave();
    assert.deepEqual(await client.notes(2), ["cancelled", "200 AbortError"]);
  });

  http(`a client that leaves before a stream begins cancels it once, as ${kind}`, (app, { note, gate }) => {
    record(app, note);
    app.get("/", async () => (note("reached"), await gate(), wrap(endless(note))));
  }, async (client) => {
    const peer = client.connect("GET /");
    await client.notes(1);
    peer.leave();
    assert.deepEqual(await client.notes(), ["reached"]);
    await client.open();
    assert.deepEqual(await client.notes(3), ["reached", "cancelled", "200 AbortError"]);
  });
}

http("a stream of a declared length completes with no cause", (app, { note }) => {
  record(app, note);
  app.get("/", () => {
    const start = async (controller) => [controller.enqueue(bytes("12345")), await sleep(30), controller.close()];
    return new Response(new ReadableStream({ start }), { headers: { "content-length": "5" } });
  });
}, async (client) => {
  assert.equal(await client.text("/"), "12345");
  assert.deepEqual(await client.notes(1), ["200 none"]);
});

http(
  "a client that leaves before a buffered answer gives no cause, and complete waits for the handler",
  (app, { note, gate }) => {
    app.complete((req, _ctx, cause) => note(`${req.headers.get("x-in")} ${causeOf(cause)}`));
    app.get("/", async () => (note("reached"), await gate(), note("settled"), "late"));
  },
  async (client) => {
    const peer = client.connect("GET /", { "x-in": "a" });
    await client.notes(1);
    peer.leave();
    assert.deepEqual(await client.notes(), ["reached"]);
    await client.open();
    assert.deepEqual(await client.notes(3), ["reached", "settled", "a none"]);
  },
);

http(
  "complete waits for a handler that a timeout gave up on, whose stream is then cancelled",
  (app, { note, gate }) => {
    record(app, note);
    app.use((_req, _ctx, next) =>
      Promise.race([next(), sleep(5).then(() => Promise.reject(new HttpError(504, "slow")))])
    );
    app.before(() => gate());
    app.complete(() => note("reached late"));
    app.get("/", () => (note("settled"), endless(note)));
  },
  async (client) => {
    assert.equal(await client.brief("/"), "504 slow");
    assert.deepEqual(await client.notes(), []);
    await client.open();
    assert.deepEqual((await client.notes(4)).sort(), ["504 slow", "cancelled", "reached late", "settled"]);
    assert.equal((await client.notes())[0], "settled");
  },
);

http("a stream that an after replaces or fails is cancelled, and one that it passes on is not", (app, { note }) => {
  app.after("/replaced", () => "other");
  app.after("/failed", () => Promise.reject(new HttpError(409)));
  app.after("/kept", (_req, _ctx, res) => new Response(res.body, { status: 201 }));
  app.get("/kept", async function* () {
    yield await sleep(10) ?? "whole";
  });
  app.get("/*", () => endless(note));
}, async (client) => {
  assert.deepEqual([await client.brief("/replaced"), await client.brief("/failed")], ["200 other", "409"]);
  assert.equal(await client.brief("/kept"), "201 whole");
  assert.deepEqual(await client.notes(2), ["cancelled", "cancelled"]);
});

http("waitUntil work can read the request and its address after the answer", (app, { note, gate }) => {
  app.get("/", (req, ctx) => {
    ctx.waitUntil(gate().then(() => note([req.headers.get("x-a"), ctx.ip])));
    return "done";
  });
  app.get("/address", (_req, ctx) => ({ ip: ctx.ip }));
}, async (client) => {
  assert.equal(await client.brief("/", { headers: { "x-a": "1" } }), "200 done");
  const { ip = null } = await (await client.fetch("/address")).json();
  await client.open();
  assert.deepEqual(await client.notes(1), [["1", ip]]);
});

http("a stop in mid-request waits for the answer, its complete and its waitUntil", (app, { note, gate }) => {
  app.complete(async (_req, _ctx, cause) => note(await sleep(20) ?? `complete ${causeOf(cause)}`));
  app.get("/", async (_req, ctx) => {
    ctx.waitUntil(gate("background").then(() => note("background")));
    return note("reached"), await gate(), "done";
  });
  app.onStop(() => note("stopped"));
}, async (client) => {
  const answer = client.brief("/");
  await client.notes(1);
  const stopped = client.stop();
  assert.deepEqual(await client.notes(), ["reached"]);
  await client.open();
  assert.equal(await answer, "200 done");
  assert.deepEqual(await client.notes(2), ["reached", "complete none"]);
  await client.open("background");
  await stopped;
  assert.deepEqual(await client.notes(4), ["reached", "complete none", "background", "stopped"]);
});

http("a stop cuts a stream that outlasts the timeout, and its complete runs", {
  // The hooks get 15% of this, which must be enough on a loaded machine.
  config: { "server.shutdownTimeout": "6 s" },
}, (app, { note }) => {
  record(app, note);
  app.get("/", () => endless(note));
  app.onStop(() => note("stopped"));
}, async (client) => {
  const failed = assert.rejects((await client.fetch("/")).text());
  await client.stop();
  await failed;
  assert.deepEqual(await client.notes(3), ["cancelled", "200 AbortError", "stopped"]);
});

http(
  "what a handler throws after a filter gave up on it is the cause, and complete sees the filter's answer",
  (app, { note, gate }) => {
    app.complete((_req, ctx, cause) => note([causeOf(cause), ctx.reply.status, ctx.route.name]));
    app.use("/answers", (_req, _ctx, next) => Promise.race([next(), Results.with("slow", 503)])).name("answers");
    app.use("/renders", async (_req, ctx, next) => void [next(), await ctx.renderError(new HttpError(504))]).name(
      "renders",
    );
    app.get("/*", (_req, ctx) => gate(ctx.path).then(() => Promise.reject(new Error("half done"))));
  },
  async (client) => {
    assert.deepEqual([await client.brief("/answers"), await client.brief("/renders"), await client.notes()], [
      "503 slow",
      "504",
      [],
    ]);
    await client.open("/answers");
    await client.notes(1);
    await client.open("/renders");
    assert.deepEqual(await client.notes(2), [["half done", 503, "/answers"], ["Gateway Timeout", 504, "/renders"]]);
    assert.match((await client.logs())[0], /failed after a filter had answered: half done/);
  },
);

http(
  "complete runs for HEAD on a clone, whose cancellation never ends, and no false length is sent",
  (app, { note }) => {
    record(app, note);
    app.get("/", () => new Response(new Blob(["hello"]).stream().tee()[0]));
  },
  async (client) => {
    const { status, headers } = await client.raw("HEAD /");
    assert.equal(status, 200);
    assert.equal(headers.get("content-length") ?? "5", "5");
    assert.deepEqual(await client.notes(1), ["200 none"]);
  },
);

http("a response whose body an after has used up is a failure", (app, { note }) => {
  record(app, note);
  app.after(async (_req, _ctx, res) => void await res.text());
  app.get("/", () => ({ a: 1 }));
}, async (client) => {
  assert.equal(await client.brief("/"), "500");
  assert.match((await client.notes(1))[0], /^500 .*Read a clone/);
});
