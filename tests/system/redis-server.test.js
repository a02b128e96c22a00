// One Redis server that stalls, refuses and restarts, and each supported version and shape of client.
import { App } from "antway";
import { redisBroadcast, redisStore } from "antway/redis";
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { createClient, createClientPool } from "redis";
import redis4 from "redis4";
import redis5 from "redis5";
import { sessionApp } from "../session/contract.js";
import { assertCarried, chatApp, connected } from "../support/redis.js";
import { startRedis, unless } from "../support/servers.js";
import { sleep, until } from "../support/wait.js";

const SHAPES = {
  "a client": createClient,
  "a pool": createClientPool,
  "a client of redis 5.0": redis5.createClient,
  "a client of redis 4.6": redis4.createClient,
};

async function serverFor(t) {
  const server = await startRedis();
  t.after(server.stop);
  return server;
}

function boot(client) {
  const app = new App({ env: "test" });
  app.use(redisBroadcast(client));
  return app.ready();
}

const connectionsOf = async (server) => (await server.cli("client", "list")).split("\n").length - 1;

// Most of their time is spent waiting for a timeout, so they wait together.
describe("one Redis server", { concurrency: 4, skip: unless("redis-server") }, () => {
  test("a frozen server is noticed, fails a boot and holds up no stop, and broadcasts come back", async (t) => {
    const server = await serverFor(t);
    const client = await connected(t, createClient({ url: server.url }));
    const [one, two, leaving] = [await chatApp(t, client), await chatApp(t, client), await chatApp(t, client)];
    server.freeze();
    leaving.say("goodbye");
    await Promise.all([
      leaving.stop(),
      assert.rejects(boot(client), /Cannot carry broadcasts through Redis: Redis did not answer in time/),
      ...[one, two].map((app) => app.logs(/cut off: Redis did not answer in time/)),
    ]);
    server.thaw();
    await Promise.all([one.logs(/are back/), two.logs(/are back/)]);
    await assertCarried(one, two);
    await Promise.all([one.stop(), two.stop()]);
    await until(async () => await connectionsOf(server) === 1);
  });

  for (const shape of ["a client", "a pool"]) {
    test(`${shape}: what timed out does not happen later, unless it is a logout`, async (t) => {
      const server = await serverFor(t);
      const { visit, read } = sessionApp({ store: redisStore(await connected(t, SHAPES[shape]({ url: server.url }))) });
      const changes = [(s) => [s.renewId(), s.set("a", 2)], (s) => s.set("a", 2), (s) => s.destroy()];
      const cookies = [];
      for (const _ of changes) cookies.push((await visit(undefined, (session) => session.set("a", 1))).cookie);
      let opened = 0;
      const paused = until(() => opened === changes.length).then(() => server.cli("client", "pause", 60_000, "write"));
      const answers = await Promise.all(changes.map((change, i) =>
        visit(cookies[i], async (session) => {
          opened++;
          await paused;
          change(session);
        })
      ));
      assert.deepEqual(answers.map(({ status, line }) => [status, line]), changes.map(() => [503, null]));
      await server.cli("client", "unpause");
      await until(async () => await read(cookies[2]) === null);
      assert.deepEqual([await read(cookies[0]), await read(cookies[1]), await server.cli("dbsize")], [1, 1, "2"]);
    });
  }

  for (const [shape, create] of Object.entries(SHAPES)) {
    test(`${shape}: sessions and broadcasts outlast a restart, and a stop leaves nothing open`, async (t) => {
      const server = await serverFor(t);
      const client = await connected(t, create({ url: server.url }));
      const { visit, read } = sessionApp({ store: redisStore(client) });
      const old = (await visit(undefined, (session) => session.set("a", 1))).cookie;
      const { cookie } = await visit(old, (session) => session.renewId());
      const [one, two] = [await chatApp(t, client), await chatApp(t, client)];
      await assertCarried(one, two);

      await server.down();
      await Promise.all([one.logs(/cut off/), two.logs(/cut off/)]);
      await server.up();
      await Promise.all([one.logs(/are back/), two.logs(/are back/)]);
      await assertCarried(two, one);
      await until(async () => await read(cookie) === 1);
      assert.equal(await read(old), null);

      one.say("last words");
      await one.stop();
      assert.equal(await two.next(), "last words");
      await two.stop();
      await until(async () => await connectionsOf(server) === 1);
    });

    test(`${shape}: a server that refuses fails the boot with its reason, and nothing is left open`, async (t) => {
      const server = await serverFor(t);
      await server.cli("acl", "setuser", "deaf", "on", ">secret", "~*", "resetchannels", "+@all");
      const client = await connected(t, create({ url: server.url, username: "deaf", password: "secret" }));
      await assert.rejects(boot(client), /Cannot carry broadcasts through Redis: NOPERM/);
      await until(async () => await connectionsOf(server) === 1);
      await server.cli("config", "set", "maxclients", 1);
      await assert.rejects(boot(client), /Cannot carry broadcasts through Redis: .*(max number of clients|maxclients)/);
    });
  }

  test("a pool of redis 5.0 carries sessions and broadcasts", async (t) => {
    const pool = await connected(t, redis5.createClient({ url: (await serverFor(t)).url }).createPool());
    const { visit, read } = sessionApp({ store: redisStore(pool) });
    assert.equal(await read((await visit(undefined, (session) => session.set("a", 1))).cookie), 1);
    await assertCarried(await chatApp(t, pool), await chatApp(t, pool));
  });

  test("a pool that has been destroyed is not asked for a connection, which redis 5.0 would open", async (t) => {
    const server = await serverFor(t);
    const pool = await connected(t, redis5.createClient({ url: server.url }).createPool());
    t.after(() => pool.destroy());
    const app = await chatApp(t, pool);
    pool.destroy();
    await server.cli("client", "kill", "type", "pubsub");
    await app.logs(/are back|the client is not connected/);
    assert.match(app.warnings.at(-1), /cut off: the client is not connected/);
    await until(async () => await connectionsOf(server) === 0);
  });

  test("broadcasts outlast the socketTimeout that closes an idle client", async (t) => {
    const { url } = await serverFor(t);
    const client = await connected(t, createClient({ url, socket: { socketTimeout: 2000 } }));
    const [one, two] = await Promise.all([chatApp(t, client), chatApp(t, client)]);
    await until(() => !client.isOpen);
    await sleep(500);
    await assertCarried(one, two);
    assert.deepEqual(two.warnings, []);
  });

  test("a subscriber whose channel is taken away says why, and comes back when it is given again", async (t) => {
    const server = await serverFor(t);
    await server.cli("acl", "setuser", "app", "on", ">secret", "~*", "&*", "+@all", "-time", "-ping");
    const client = await connected(t, createClient({ url: server.url, username: "app", password: "secret" }));
    const [one, two] = [await chatApp(t, client), await chatApp(t, client)];
    await server.cli("acl", "setuser", "app", "resetchannels");
    await Promise.all([one.logs(/cut off: NOPERM/), two.logs(/cut off: NOPERM/)]);
    await server.cli("acl", "setuser", "app", "&*");
    await Promise.all([one.logs(/are back/), two.logs(/are back/)]);
    await assertCarried(one, two);

    const { visit, read } = sessionApp({ store: redisStore(client) });
    assert.equal(await read((await visit(undefined, (session) => session.set("a", 1))).cookie), 1, "without TIME");
  });

  test("apps hear each other only if their keyPrefix and prefix are the same", async (t) => {
    const { url } = await serverFor(t);
    const appOn = async (create, keyPrefix, options) =>
      chatApp(t, await connected(t, create({ url, keyPrefix })), options);
    const rooms = [
      [await appOn(createClient, "a:"), await appOn(createClientPool, "a:")],
      [await appOn(createClientPool, "b:"), await appOn(createClient, "b:")],
      [await appOn(createClient), await appOn(createClientPool)],
      [await appOn(createClient, "a:", { prefix: "c:" }), await appOn(createClient, "a:", { prefix: "c:" })],
    ];
    for (const room of [...rooms, ...rooms]) await assertCarried(...room);
  });

  // This is the first release's format, and its processes may run beside later ones.
  test("a message of format 1 is delivered", async (t) => {
    const server = await serverFor(t);
    const app = await chatApp(t, await connected(t, createClient({ url: server.url })));
    await server.cli("publish", "antway:broadcast", '{"version":1,"from":"another","path":"/chat","text":"hi"}');
    assert.equal(await app.next(), "hi");
    await server.cli("publish", "antway:broadcast", '{"version":1,"from":"another","path":"topic:news","text":"ho"}');
    assert.equal(await app.next(), "ho");
  });
});

test("a server whose clock is far ahead still takes writes", { skip: unless("redis-server") }, async (t) => {
  const client = await connected(t, createClient({ url: (await serverFor(t)).url }));
  const now = t.mock.method(Date, "now", () => 1_000_000);
  const store = redisStore(client);
  now.mock.restore();
  await store.create("id", new Map([["v:a", "1"]]), 60_000);
  assert.deepEqual(await store.load("id", 60_000), new Map([["v:a", "1"]]));
});
