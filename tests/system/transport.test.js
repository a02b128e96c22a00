import { App } from "antway";
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:http2";
import net from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";
import tls from "node:tls";
import { attempt, inParallel, listen, run, RUNTIMES, scratch, serve } from "../support/process.js";
import { openBrowser, unless } from "../support/servers.js";
import { head, raw } from "../support/socket.js";
import { sleep, until } from "../support/wait.js";

const APP = "tests/system/fixtures/transport.js";
const folder = mkdtempSync(join(tmpdir(), "antway-tls-"));
const [cert, key] = ["cert.pem", "key.pem"].map((name) => join(folder, name));
const skip = unless("openssl") || unless("curl");
const SUBJECT = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"];
if (!skip) {
  await run(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", cert, ...SUBJECT]);
}
after(() => rmSync(folder, { recursive: true }));

const TLS = { APP_SERVER__TLS__CERT: cert, APP_SERVER__TLS__KEY: key };
const HTTP2 = { ...TLS, APP_SERVER__HTTP2: "true" };
const curl = (...args) => run(["curl", "--silent", "--show-error", "--noproxy", "*", "--cacert", cert, ...args]);

async function secure(t, runtime, env) {
  const server = await serve(t, runtime, APP, { env });
  return Object.assign(server, { origin: `https://127.0.0.1:${server.port}` });
}

/** A client of HTTP/2. `open` gives a stream, and `ask` its status and body. */
function sessionTo(t, { origin }) {
  const session = connect(origin, { ca: readFileSync(cert) }).on("error", () => {});
  t.after(() => session.destroy());
  const open = (path, headers) => session.request({ ":path": path, ...headers }).on("error", () => {});
  async function answerOf(stream) {
    const headers = await new Promise((resolve) => stream.on("response", resolve).on("close", () => resolve({})));
    let text = "";
    stream.setEncoding("utf8").on("data", (chunk) => text += chunk);
    await new Promise((resolve) => stream.on("end", resolve).on("close", resolve));
    return [headers[":status"], text];
  }
  const ask = (path) => answerOf(open(path));
  const endOf = (id) => until(async () => JSON.parse((await ask("/ended"))[1])[id], `${id} to complete`);
  return { open, answerOf, ask, endOf };
}

for (const runtime of Object.keys(RUNTIMES)) {
  for (const [name, transport, env] of [["TCP", net, {}], ["TLS", tls, TLS]]) {
    test(
      `${runtime}: a client that half-closes ${name} with its request is heard and answered`,
      { skip },
      async (t) => {
        const server = await serve(t, runtime, "tests/system/fixtures/beacon.js", { env });
        for (const way of ["own", "mounted"]) {
          const socket = transport.connect({ port: server.port, host: "127.0.0.1", ca: readFileSync(cert) });
          socket.on("error", () => {}).write(head("GET /"));
          let answers = "";
          socket.on("data", (chunk) => answers += chunk);
          await until(() => answers.endsWith("open"), "the first answer");
          // So that the server finds the request and the close together.
          server.child.kill("SIGSTOP");
          await once(socket.end(`${head(`POST /${way}/beacon`, { "content-length": 4 })}seen`), "finish");
          server.child.kill("SIGCONT");
          await until(() => socket.closed, "the connection to close");
          assert.match(answers, /\r\n\r\nseen from 127\.0\.0\.1$/, way);
        }
      },
    );
  }

  test(`${runtime}: curl gets HTTPS, and HTTP/2 where that is on`, { skip }, async (t) => {
    const [plain, both] = await Promise.all([secure(t, runtime, TLS), secure(t, runtime, HTTP2)]);
    // Deno cannot be told to leave HTTP/2 out.
    const cases = [[plain, "--http2", runtime === "deno" ? "2" : "1.1"], [both, "--http2", "2"], [
      both,
      "--http1.1",
      "1.1",
    ]];
    for (const [{ origin }, flag, version] of cases) {
      const text = await curl(flag, "--include", "--cookie", "x=1; y=2", `${origin}/who`);
      assert.ok(text.startsWith(`HTTP/${version} 200`), text);
      assert.equal(text.match(/^set-cookie: [ab]=1/gim).length, 2);
      assert.deepEqual(JSON.parse(text.split("\r\n\r\n")[1]), {
        url: `${origin}/who`,
        ip: "127.0.0.1",
        cookie: "x=1; y=2",
      });
      assert.equal(await curl(flag, "--data", "four", `${origin}/length`), "4");
      assert.equal(await curl(flag, "-o", "/dev/null", "-w", "%{size_download}", `${origin}/large`), String(3 << 20));
      assert.match(await curl(flag, "--head", `${origin}/large`), /^content-length: 3145728/im);
      await assert.rejects(curl(flag, `${origin}/broken`), /ended with (18|56|92)/);
    }
  });

  test(`${runtime}: complete, limits, timeouts and the stop keep their promises over HTTP/2`, { skip }, async (t) => {
    const timeouts = { APP_SERVER__READ_TIMEOUT: "1s", APP_SERVER__WRITE_TIMEOUT: "1s" };
    const server = await secure(t, runtime, { ...HTTP2, ...timeouts });
    const { open, answerOf, ask, endOf } = sessionTo(t, server);
    const upload = (id, bytes) => {
      const stream = open(`/length?id=${id}`, { ":method": "POST" });
      stream.write(Buffer.alloc(bytes));
      return stream;
    };
    assert.deepEqual(await answerOf(upload("whole", 300_000).end()), [200, "300000"]);
    assert.equal(await endOf("whole"), "done");
    assert.equal((await answerOf(upload("large", 2 << 20)))[0], 413);
    assert.equal((await ask("/late"))[0], 503);
    const stalled = answerOf(upload("stalled", 10));
    // On a connection of its own, since an unread stream uses up the window that a connection's streams share.
    sessionTo(t, server).open("/endless?id=unread").pause();
    const left = open("/endless?id=left");
    await once(left, "data");
    left.destroy();
    const halfSent = upload("half", 10);
    await sleep(100);
    halfSent.destroy(new Error("Gone"));
    assert.equal((await stalled)[0], 408);
    assert.match(await endOf("left"), /cut short/);
    assert.match(await endOf("half"), /cut short|too slowly/);
    assert.match(await endOf("unread"), /stopped reading/);

    const { ask: askAgain, endOf: endOfAgain } = sessionTo(t, server);
    const [events, waiting] = [askAgain("/events"), askAgain("/through-stop")];
    await endOfAgain("waiting");
    const exited = server.stop("SIGTERM");
    assert.deepEqual(await waiting, [200, "answered"]);
    assert.match((await events)[1], /data: hello/);
    assert.equal(await exited, 0, server.output);
  });

  test(`${runtime}: a Unix socket is served, trusted if the config says so, and taken over from a dead server`, {
    skip,
  }, async (t) => {
    const socket = join(scratch(t), "app.sock");
    const who = async () =>
      JSON.parse(await curl("--unix-socket", socket, "-H", "x-forwarded-for: 203.0.113.7", "http://shop.example/who"));
    const first = await serve(t, runtime, APP, { env: { APP_SERVER__SOCKET: socket } });
    assert.deepEqual(await who(), { url: "http://shop.example/who", ip: null, cookie: null });
    const env = { APP_SERVER__SOCKET: socket, APP_SERVER__TRUST_PROXY: "unix" };
    assert.match((await attempt([...RUNTIMES[runtime], APP], { env })).output, /app\.sock: the socket is in use/);
    await first.stop();
    const second = await serve(t, runtime, APP, { env });
    assert.equal((await who()).ip, "203.0.113.7");
    assert.equal(await second.stop("SIGTERM"), 0);
  });

  test(`${runtime}: workers share a port, are replaced, and stop one by one without losing a request`, async (t) => {
    const server = await serve(t, runtime, APP, { env: { APP_SERVER__WORKERS: "2" }, detached: true });
    const pids = new Set();
    const answered = new Set();
    let isLoading = true;
    const load = inParallel(Infinity, 6, async (n) => {
      const { status, body } = await raw(server.port, `GET /work/${n}`).catch(() => sleep(5).then(() => ({})));
      if (status === 200) pids.add(Number(body)) && answered.add(n);
      return isLoading;
    });
    t.after(() => isLoading = false);
    await until(() => pids.size === 2, "two workers");
    for (const [i, pid] of [...pids].entries()) {
      process.kill(pid, "SIGTERM");
      await until(() => pids.size === 3 + i, "another worker");
    }
    process.kill(server.child.pid, "SIGTERM");
    assert.equal(await server.exited, 0, server.output.slice(-1000));
    isLoading = false;
    await load;
    const begun = Array.from(server.output.matchAll(/Began (\d+);/g), ([, n]) => Number(n));
    assert.deepEqual([begun.filter((n) => !answered.has(n)), begun.length], [[], answered.size]);
    for (const pid of pids) assert.ok(server.output.includes(`Stopped ${pid}`));
    assert.equal(server.output.match(/Listening on/g).length, 1);
  });

  test(`${runtime}: a worker that is killed, or stops by itself, is replaced, and none outlives its primary`, async (t) => {
    const server = await serve(t, runtime, APP, { env: { APP_SERVER__WORKERS: "2" }, detached: true });
    const pids = new Set();
    const seen = (count) =>
      until(async () => {
        const { body } = await raw(server.port, "GET /work/0").catch(() => ({}));
        return (body ? pids.add(Number(body)) : pids).size === count;
      });
    await seen(2);
    process.kill([...pids][0], "SIGKILL");
    await until(() => server.output.includes("A worker ended with SIGKILL"));
    await seen(3);
    await raw(server.port, "GET /retire");
    await until(() => server.output.includes("A worker ended with 0"));
    await seen(4);
    server.child.kill("SIGKILL");
    // The workers hold its output open.
    await until(() => Promise.race([server.exited, sleep(20)]), "the workers to end");
  });
}

test(
  "Chromium loads a page over HTTP/2, and opens a socket beside it",
  { skip: skip || unless("chromium") },
  async (t) => {
    const browser = await openBrowser();
    t.after(() => browser.close());
    for (const runtime of Object.keys(RUNTIMES)) {
      const { origin } = await secure(t, runtime, HTTP2);
      const page = await browser.newPage({ ignoreHTTPSErrors: true });
      await page.goto(`${origin}/page`);
      const found = await page.evaluate(`Promise.all([
      performance.getEntriesByType("navigation")[0].nextHopProtocol,
      document.querySelector("h1").textContent,
      new Promise((got) => Object.assign(new WebSocket("/socket"), { onmessage: ({ data }) => got(data), onerror: () => got() })),
    ])`);
      assert.deepEqual(found, ["h2", "Hello", "hello"], runtime);
    }
  },
);

test("deno: workers start when the word run is left out", async (t) => {
  const server = await listen(t, [RUNTIMES.deno[0], "-A", APP], { env: { APP_SERVER__WORKERS: "2" }, detached: true });
  assert.equal(await server.text("/page"), "<h1>Hello</h1>");
});

test("options that cannot work fail the start, and say why", { skip }, async () => {
  const file = join(folder, "notes.txt");
  writeFileSync(file, "mine");
  const cases = [
    [{ tls: { cert } }, /tls needs a "key"/],
    [{ tls: { cert, key: "secret" } }, /the tls "key" is neither PEM nor the path of a readable PEM file$/],
    [{ http2: true }, /needs tls/],
    [{ workers: 0.5 }, /workers must be a whole number/],
    [{ socket: file }, /not a socket/],
    [{ socket: file, workers: 2 }, /cannot have tls or workers/],
  ];
  for (const [options, message] of cases) {
    await assert.rejects(new App({ env: "test" }).start({ port: 0, ...options }), message);
  }
  assert.ok(existsSync(file));
});
