import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { inParallel, RUNTIMES, serve, sized } from "../support/process.js";
import { connect, head, websocket } from "../support/socket.js";
import { sleep, until } from "../support/wait.js";

const SERVER = "tests/system/fixtures/server.js";

/** Runs a fifth of the work to warm up, and then all of it. The heap after a collection may grow by `limit` MiB. */
async function assertFlat(t, server, count, limit, work, linger = 0) {
  const settle = async () => {
    await until(async () => {
      const { began, completed, open } = await server.json("/counts");
      return began === completed && open === 0;
    }, "every request to complete");
  };
  await work(0, count / 5);
  await settle();
  const before = await server.json("/heap");
  await work(count, count);
  await settle();
  await sleep(linger);
  const growth = await server.json("/heap") - before;
  t.diagnostic(`the heap grew by ${growth.toFixed(2)} MiB over ${count}`);
  assert.ok(growth < limit, `the heap grew by ${growth} MiB`);
}

function requests(port, paths) {
  const peer = connect(port, head(`GET ${paths.next().value}`));
  return new Promise((resolve, reject) => {
    peer.socket.on("close", () => reject(new Error("The connection closed"))).on("data", () => {
      const [text, length] = /^[^]*?content-length: (\d+)[^]*?\r\n\r\n/i.exec(peer.data) ?? [];
      if (!text || peer.data.length < text.length + Number(length)) return;
      peer.data = peer.data.subarray(0, 0);
      const { done, value } = paths.next();
      if (done) resolve(peer.leave());
      else peer.socket.write(head(`GET ${value}`));
    });
  });
}

function* distinctPaths(from, count) {
  for (let n = from; n < from + count; n++) {
    yield [`/items/${n}?q=${n}`, `/orders/${n}/a/${n}`, `/none${n}/x`, `/pattern/${n}`, `/items//%61${n}`][n % 5];
  }
}

// Two of these mostly wait, so the others run meanwhile.
describe("memory", { concurrency: 3 }, () => {
  test("bun: an event stream that is silent for 30 s stays open", async (t) => {
    const server = await serve(t, "bun", SERVER);
    const stream = connect(server.port, head("GET /events/quiet"));
    await sleep(30_000);
    assert.deepEqual([stream.closed, (await server.json("/counts")).open], [false, 1]);
    assert.ok(stream.data.toString().split(":\n\n").length > 4, "it has had heartbeats");
    stream.leave();
  });

  for (const runtime of Object.keys(RUNTIMES)) {
    test(`${runtime}: memory is flat over requests whose paths all differ`, async (t) => {
      const server = await serve(t, runtime, SERVER);
      await assertFlat(t, server, sized(1_000_000, 60_000), 2.5, (from, count) => {
        const paths = distinctPaths(from, count);
        return inParallel(16, 16, () => requests(server.port, paths));
      });
    });

    test(`${runtime}: memory is flat after sockets and event streams have come and gone`, async (t) => {
      const server = await serve(t, runtime, SERVER);
      // Deno itself keeps a socket that broke until its next ping is due. So none breaks in the warm-up.
      const linger = runtime === "deno" ? 31_000 : 0;
      await assertFlat(t, server, sized(10_000, 2000), 2.5, (from, count) =>
        inParallel(count, 50, async (n) => {
          const socket = await websocket(server.port, `/socket/${from + n}`);
          const stream = connect(server.port, head(`GET /events/${from + n}`));
          await Promise.all([socket.next(), stream.sees("hello")]);
          if (n % 2 || from === 0) socket.close(1000), await socket.next();
          socket.leave();
          stream.leave();
        }), linger);
    });
  }
});
