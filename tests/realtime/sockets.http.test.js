import { App, Results } from "antway";
import assert from "node:assert/strict";
import { z } from "zod";
import { http, sleep, target } from "../support/http.js";
import { HANDSHAKE } from "../support/socket.js";

const echo = (_req, _ctx, socket) => socket.onMessage((message) => socket.send(message));

http("text and bytes travel as they are, and other values as JSON", (app) => {
  app.ws("/:room", (req, ctx, socket) => {
    socket.send({ room: ctx.params.room, who: req.headers.get("x-who") });
    socket.send(Uint8Array.of(0, 1, 2, 3, 4).subarray(1, 4));
    echo(req, ctx, socket);
  });
}, async (client) => {
  const socket = await client.websocket("/a", { "x-who": "kim" });
  assert.deepEqual([await socket.next(), await socket.next()], ['{"room":"a","who":"kim"}', [1, 2, 3]]);
  for (const message of ["é😀", "", [0, 255]]) {
    socket.send(message);
    assert.deepEqual(await socket.next(), message);
  }
});

http("the chain runs before the upgrade, and its headers go on the 101", (app) => {
  app.use(async (_req, _ctx, next) => {
    const response = await next();
    return new Response(response.body, response);
  });
  app.after((_req, _ctx, res) => res.headers.set("x-after", "1"));
  app.after("/replaced", () => "no socket");
  app.before(async (_req, ctx) => {
    await sleep(1);
    if (!ctx.query("key").isSet) return Results.with("who?", 401).header("www-authenticate", "Key");
    ctx.reply.cookie("a", "1");
    ctx.reply.cookie("b", "2");
    ctx.reply.headers.set("sec-websocket-protocol", "chat");
  });
  app.ws("/*", echo);
}, async (client) => {
  const refused = await client.websocket("/");
  assert.deepEqual([refused.status, refused.headers.get("www-authenticate")], [401, "Key"]);
  assert.match(refused.body, /who\?/);
  const { status, headers } = await client.websocket("/?key", { "sec-websocket-protocol": "other, chat" });
  assert.deepEqual([
    status,
    headers.get("x-after"),
    headers.getSetCookie().length,
    headers.get("sec-websocket-protocol"),
  ], [101, "1", 2, "chat"]);
  assert.equal((await client.websocket("/replaced?key")).status, 200);
});

http("a header of the 101 is Latin-1, and the messages after it are UTF-8", { not: ["workerd"] }, (app) => {
  app.before((_req, ctx) => ctx.reply.headers.set("x-room", "café"));
  app.ws("/", echo);
}, async (client) => {
  const socket = await client.websocket("/");
  socket.send("é €");
  assert.deepEqual([socket.headers.get("x-room"), await socket.next()], ["café", "é €"]);
});

http("a foreign origin is refused unless it is allowed, and a plain request goes on or gets 426", (app) => {
  app.ws("/own", echo);
  app.ws("/shared", echo).origins("https://Friend.example/");
  app.all("/shared", async (_req, ctx) => `page ${await ctx.text()}`);
}, async (client) => {
  const status = async (path, origin) => (await client.websocket(path, { origin })).status;
  for (const origin of ["http://localhost", "https://localhost"]) assert.equal(await status("/own", origin), 101);
  for (const origin of ["https://friend.example", "http://localhost:81", "null"]) {
    assert.equal(await status("/own", origin), 403);
  }
  assert.deepEqual(
    [await status("/shared", "https://friend.example"), await status("/shared", "https://evil.example")],
    [101, 403],
  );
  assert.equal((await client.raw("GET /own")).status, 426);
  const h2c = await client.raw(
    "POST /shared",
    { "connection": "Upgrade", "upgrade": "h2c", "content-length": 4 },
    "body",
  );
  // Deno refuses an upgrade that has a body by itself.
  assert.equal(h2c.body, target === "deno" ? "" : "page body");
});

http("no early message is lost, and async listeners keep the order", (app, { gate }) => {
  app.ws("/", async (_req, _ctx, socket) => {
    await gate();
    socket.onMessage(async (message) => socket.send(await sleep(10 - 3 * message) ?? message));
  });
}, async (client) => {
  const socket = await client.websocket("/");
  for (const message of "123") socket.send(message);
  await sleep(30);
  await client.open();
  assert.deepEqual([await socket.next(), await socket.next(), await socket.next()], ["1", "2", "3"]);
});

http("a broadcast reaches every socket on its path, and no other", (app) => {
  app.ws(
    "/:room",
    (_req, _ctx, socket) => [socket.onMessage((message) => socket.broadcast(message)), socket.send("in")],
  );
}, async (client) => {
  const [one, two, other] = [
    await client.websocket("/a"),
    await client.websocket("/%61/"),
    await client.websocket("/b"),
  ];
  for (const socket of [one, two, other]) assert.equal(await socket.next(), "in");
  one.send("hello");
  assert.deepEqual([await one.next(), await two.next()], ["hello", "hello"]);
  other.send("own");
  assert.equal(await other.next(), "own");
});

http("a schema checks messages, and an error goes to onError or closes the socket", (app) => {
  app.ws("/:mode", (_req, ctx, socket) => {
    if (ctx.params.mode === "lenient") socket.onError((error) => socket.send(error.errors[0].path));
    socket.onMessage(
      z.object({ n: z.number() }),
      ({ n }) => n < 0 ? Promise.reject(new Error("bug")) : socket.send(n + 1),
    );
  });
}, async (client) => {
  const answer = async (socket, message) => (socket.send(message), await socket.next());
  const lenient = await client.websocket("/lenient");
  assert.deepEqual([await answer(lenient, '{"n":"x"}'), await answer(lenient, '{"n":1}')], ["n", "2"]);
  assert.deepEqual(await answer(await client.websocket("/strict"), "not JSON"), { close: 1008 });
  assert.deepEqual(await answer(await client.websocket("/strict"), '{"n":-1}'), { close: 1011 });
  assert.deepEqual(await client.logs(), ['error: The socket at "/strict" failed: bug']);
});

http("a message over the limit closes the socket with 1009", (app) => app.ws("/", echo), async (client) => {
  const socket = await client.websocket("/");
  socket.send("x".repeat(1 << 20));
  assert.equal((await socket.next()).length, 1 << 20);
  socket.send("é".repeat((1 << 19) + 1));
  assert.deepEqual(await socket.next(), { close: 1009 });
});

http("complete runs once a socket has closed, whoever closed it", (app, { note }) => {
  app.complete((_req, ctx, cause) => note(`complete ${ctx.reply.status} ${cause}`));
  app.ws("/", (_req, _ctx, socket) => {
    socket.onMessage(() => socket.close(4001, "é".repeat(100)));
    socket.onClose((code, reason) => note(`${code} ${reason.length} ${socket.isOpen}`));
  });
}, async (client) => {
  const polite = await client.websocket("/");
  assert.deepEqual(await client.notes(), []);
  polite.close(4000, "bye");
  await polite.next();
  await client.notes(2);
  const told = await client.websocket("/");
  told.send("go");
  assert.deepEqual(await told.next(), { close: 4001 });
  await client.notes(4);
  (await client.websocket("/")).leave();
  const complete = "complete 101 undefined";
  assert.deepEqual(await client.notes(6), [
    "4000 3 false",
    complete,
    "4001 61 false",
    complete,
    "1006 0 false",
    complete,
  ]);
});

// workerd does not say how much it has buffered.
http("a peer that stops reading is closed", { not: ["workerd"] }, (app, { note }) => {
  app.ws("/", async (_req, _ctx, socket) => {
    socket.onClose((code) => note(code));
    for (let i = 0; i < 500 && socket.isOpen; i++) socket.send(await sleep(1) ?? new Uint8Array(1 << 20));
  });
}, async (client) => {
  (await client.websocket("/")).socket.pause();
  assert.deepEqual(await client.notes(1), [1008]);
});

http("a stop closes sockets with 1001", (app, { note }) => {
  app.complete(() => note("complete"));
  app.ws("/", (_req, _ctx, socket) => socket.send("in"));
  app.onStop(() => note("stopped"));
}, async (client) => {
  const socket = await client.websocket("/");
  await socket.next();
  const stopped = client.stop();
  assert.deepEqual(await socket.next(), { close: 1001 });
  await stopped;
  assert.deepEqual(await client.notes(2), ["complete", "stopped"]);
});

http("a burst from one reused buffer reaches a peer that reads, whole", (app) => {
  app.ws("/", (_req, _ctx, socket) => {
    const buffer = new Uint8Array(1 << 20);
    for (let i = 0; i < 14; i++) socket.send(buffer.fill(i));
  });
}, async (client) => {
  const socket = await client.websocket("/");
  for (let i = 0; i < 14; i++) assert.equal((await socket.next()).at(-1), i);
});

http("complete runs for a client that left before the upgrade", (app, { note, gate }) => {
  app.complete(() => note("complete"));
  app.before(() => (note("reached"), gate()));
  app.ws("/", (_req, _ctx, socket) => socket.send("in"));
}, async (client) => {
  const peer = client.connect("GET /", HANDSHAKE);
  await client.notes(1);
  peer.leave();
  await client.notes();
  await client.open();
  assert.deepEqual(await client.notes(2), ["reached", "complete"]);
});

http("a mounted app can take sockets, knows its client, and answers only with a subprotocol on offer", (app) => {
  const inner = new App({ config: {}, env: "test" });
  inner.before((_req, ctx) => ctx.reply.headers.set("sec-websocket-protocol", "b"));
  inner.ws("/", (_req, ctx, socket) => socket.send(ctx.ip ?? "unknown"));
  app.mount("/inner", inner.fetch);
}, async (client) => {
  const socket = await client.websocket("/inner", { "sec-websocket-protocol": "a,b" });
  assert.deepEqual([socket.headers.get("sec-websocket-protocol"), await socket.next()], ["b", "127.0.0.1"]);
  assert.equal((await client.websocket("/inner")).headers.get("sec-websocket-protocol"), null);
});

http("a handshake needs the whole word upgrade in Connection", (app) => app.ws("/", () => {}), async (client) => {
  assert.equal((await client.websocket("/", { connection: "x-upgrade" })).status, 400);
  assert.equal((await client.websocket("/", { connection: "keep-alive, Upgrade" })).status, 101);
});
