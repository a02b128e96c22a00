import assert from "node:assert/strict";
import { Buffer, isUtf8 } from "node:buffer";
import { test } from "node:test";
import { App } from "antway";
import fc from "fast-check";

const seen = async (response) => [response.status, await response.text()];

test("a query that is scanned in place gives what parsing it would", async () => {
  const app = new App({ env: "prod" });
  app.get("/q", (_req, ctx) => ["a", "ab", "b", "", "a b", "a=b"].map((name) => ctx.query(name).list()));
  const query = fc.string({ unit: fc.constantFrom(..."aab==&&?/", "ab", "a=1&", "+", "%61", "#"), maxLength: 12 });
  await fc.assert(
    fc.asyncProperty(query, async (text) => {
      // A path that has to be normalised takes the plain way, and so does its query.
      assert.deepEqual(await seen(await app.request(`/q?${text}`)), await seen(await app.request(`/q/?${text}`)));
    }),
    { seed: 11, numRuns: 500 },
  );
});

test("plain JSON gives what the full reading would, in any encoding and however it is damaged", async () => {
  const app = new App({ env: "prod" });
  app.post("/", async (_req, ctx) => [await ctx.body()]);
  const post = (type, body) => app.request("/", { method: "POST", headers: { "content-type": type }, body }).then(seen);
  const encodings = [
    (text) => Buffer.from(text),
    (text) => Buffer.from(`\uFEFF${text}`),
    (text) => Buffer.from(text, "latin1"),
    (text) => Buffer.from(text, "utf16le"),
    (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
  ];
  const damage = fc.option(fc.tuple(fc.nat(), fc.constantFrom(0, 0x22, 0x80, 0xc3, 0xef, 0xff)), { freq: 2 });
  await fc.assert(
    fc.asyncProperty(
      fc.json({ stringUnit: "grapheme" }),
      fc.constantFrom(...encodings),
      damage,
      async (text, encode, hit) => {
        const body = encode(text);
        if (hit) body[hit[0] % body.length] = hit[1];
        // A parameter turns the shortcuts off.
        assert.deepEqual(await post("application/json", body), await post("application/json; v=1", body));
      },
    ),
    { seed: 12, numRuns: 400 },
  );
});

test("UTF-8 is read as the standard's strict decoder reads it", async () => {
  const app = new App({ env: "prod" });
  app.post("/", async (_req, ctx) => [await ctx.text()]);
  const pieces = [
    [97],
    [0xc3, 0xa9],
    [0xef, 0xbb, 0xbf],
    [0xef, 0xbf, 0xbd],
    [0xf0, 0x9f, 0x90, 0x9c],
    [0xf0, 0x9f, 0x90],
    [0xed, 0xa0, 0x80],
    [0xc0, 0x80],
  ];
  await fc.assert(
    fc.asyncProperty(fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 4 }), async (chosen) => {
      const body = Uint8Array.from(chosen.flat());
      const response = await app.request("/", { method: "POST", body });
      if (!isUtf8(body)) return assert.equal(response.status, 400);
      assert.deepEqual(await response.json(), [new TextDecoder().decode(body)]);
    }),
    { seed: 13, numRuns: 300 },
  );
});
