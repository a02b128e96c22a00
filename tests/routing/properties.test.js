import { App } from "antway";
import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { tally } from "../support/tally.js";

const { URLPattern } = globalThis.URLPattern ? globalThis : await import("urlpattern-polyfill/urlpattern");
const quiet = { config: {}, env: "test" };

const pathOf = (...segments) =>
  fc.array(fc.constantFrom(...segments), { maxLength: 4 }).map((parts) => `/${parts.join("/")}`);
const patternOf = (...segments) => pathOf(...segments).map((text) => text.replace(/N/g, (_, at) => `v${at}`));

// Each piece beside a regular expression for it, written without the framework's matcher.
const PIECES = {
  "a": "/a",
  "b": "/b",
  "ab": "/ab",
  ":N": "/([^/]+)",
  "*": "/([^/]*)",
  "**": "((?:/.*)?)",
  "?": "/([^/])",
  "a*": "/a([^/]*)",
  "*b*": "/([^/]*)b([^/]*)",
  "{N}-{N}": "/([^/]+)-([^/]+)",
  "{N:\\d+}": "/(\\d+)",
  "<N:[ab/]+>": "/([ab/]+)",
  "**:N": "/(.*)",
  "**b": "/(.*)b",
};

const route = fc.record({
  pieces: fc.array(fc.constantFrom(...Object.keys(PIECES)), { maxLength: 3 }),
  method: fc.constantFrom("GET", "POST", "*"),
  excluded: fc.constantFrom(undefined, undefined, "/a/**"),
});

test("the index runs the same routes, with the same captures, as trying each in order", async () => {
  const paths = fc.array(pathOf("a", "b", "ab", "bab", "1", "a-b-1"), { minLength: 12, maxLength: 12 });
  const outcomes = tally();
  await fc.assert(
    fc.asyncProperty(fc.array(route, { minLength: 1, maxLength: 14 }), paths, async (routes, paths) => {
      const app = new App(quiet);
      let ran;
      routes.forEach(({ pieces, method, excluded }, i) => {
        const pattern = `/${pieces.join("/")}`.replace(/N/g, (_, at) => `v${at}`);
        const captures = (params) => Object.keys(params).filter((key) => /^\d/.test(key)).map((key) => params[key]);
        const definition = app.before(method, pattern, (_req, ctx) => void ran.push([i, captures(ctx.params)]));
        if (excluded) definition.excludes(excluded);
      });
      for (const [n, path] of paths.entries()) {
        const method = n % 2 ? "GET" : "POST";
        const expected = routes.flatMap(({ pieces, method: own, excluded }, i) => {
          const found = new RegExp(`^${pieces.map((piece) => PIECES[piece]).join("") || "/"}$`).exec(path);
          if (!found || (own !== "*" && own !== method) || (excluded && /^\/a(\/|$)/.test(path))) return [];
          const groups = pieces.flatMap((piece) => Array(PIECES[piece].match(/\((?!\?)/g)?.length ?? 0).fill(piece));
          return [[i, found.slice(1).map((text, g) => groups[g] === "**" ? text.slice(1) : text)]];
        });
        outcomes.add(["none", "one"][expected.length] ?? "several");
        // The second spelling takes the full normaliser, and the first the shortcut.
        for (const spelling of [path, `${path.replaceAll("a", "%61")}/`]) {
          ran = [];
          await app.request(spelling, { method });
          assert.deepEqual(ran, expected, `${method} ${spelling}`);
        }
      }
    }),
    { seed: 2, numRuns: 150 },
  );
  outcomes.assertSpread({ none: 200, one: 200, several: 100 });
});

test("the glob layer agrees with URLPattern on the syntax that they share", async () => {
  const segments = ["a", "b", "a.json", "va", "v", "%C3%A9", "a%2Fb", "a%20b"];
  const paths = fc.array(pathOf(...segments), { minLength: 12, maxLength: 12 });
  const fillings = fc.array(fc.constantFrom(...segments), { minLength: 4, maxLength: 4 });
  const patterns = patternOf("a", "b", ":N", ":N", "v:N", ":N.json", "é");
  const outcomes = tally();
  await fc.assert(
    fc.asyncProperty(patterns, paths, fillings, async (pattern, paths, fillings) => {
      const app = new App(quiet);
      app.get(pattern, (_req, ctx) => Object.entries(ctx.params).filter(([key]) => key[0] === "v"));
      // A random path seldom matches a pattern of several segments, so some paths are made from the pattern.
      const filled = fillings.map((_, n) => pattern.replace(/:v(\d+)/g, (_, at) => fillings[(n + Number(at)) % 4]));
      for (const path of [...paths, ...filled]) {
        const groups = new URLPattern({ pathname: pattern }).exec({ pathname: path })?.pathname.groups;
        const response = await app.request(path);
        assert.equal(response.status, groups ? 200 : 404, path);
        const expected = Object.entries(groups ?? {}).map(([name, text]) => [name, decodeURIComponent(text)]).sort();
        if (groups) assert.deepEqual((await response.json()).sort(), expected, path);
        outcomes.add(groups ? ["literal", "one"][expected.length] ?? "several" : "none");
      }
    }),
    { seed: 3, numRuns: 120 },
  );
  outcomes.assertSpread({ none: 500, literal: 50, one: 80, several: 80 });
});

test("a reversed path leads back to its route with the same values", async () => {
  const app = new App(quiet);
  const definition = app.get("/é x/:a/{b}.txt", (_req, ctx) => [ctx.params.a, ctx.params.b]);
  const value = fc.string({ unit: "grapheme", minLength: 1 }).filter((text) => !/^\.\.?$/.test(text));
  await fc.assert(
    fc.asyncProperty(value, value, async (a, b) => {
      assert.deepEqual(await (await app.request(definition.reverse({ a, b }))).json(), [a, b]);
    }),
    { seed: 4, numRuns: 200 },
  );
});

test("a simple pattern, which is split by a shortcut, is read as the full reader reads it", async () => {
  const segments = fc.array(fc.constantFrom("a", "b.c", "x-1", "_", ":"), { minLength: 1, maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(segments, fc.boolean(), async (parts, grouped) => {
      const pattern = parts.map((part, i) => part === ":" ? `/:v${i}` : `/${part}`).join("");
      const path = parts.map((part, i) => part === ":" ? `/${i}` : `/${part}`).join("");
      const read = async (written) => {
        const app = new App({ env: "prod" });
        const describe = (_req, ctx) => [ctx.route.pattern, ctx.params, ctx.route.reverse(ctx.params)];
        // The first segment is a group's prefix, where another follows it.
        const [, prefix = "", rest] = /^(\/[^/]+(?=\/.))?(.*)/.exec(written);
        if (grouped) app.path(prefix, (group) => void group.get(rest, describe));
        else app.get(written, describe);
        return await (await app.request(path)).json();
      };
      const short = await read(pattern);
      assert.deepEqual([short[0], short[2]], [pattern, path]);
      // A trailing slash keeps it off the shortcut.
      assert.deepEqual(short, await read(`${pattern}/`));
    }),
    { seed: 14, numRuns: 100 },
  );
});
