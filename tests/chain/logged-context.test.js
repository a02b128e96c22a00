import { App, guard, key } from "antway";
import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";

test("a logged ctx shows no local, service, body or cookie", async () => {
  // Joined here, since a runtime may print a callback's source.
  const secret = ["hush", "hush"].join("-");
  const app = new App({ env: "prod" }).provide(key("password"), () => secret);
  app.post("/", { guards: [guard(() => ({ secret }))] }, async (_req, ctx) => {
    ctx.set("token", ctx.locals.secret);
    ctx.reply.cookie("token", secret);
    await ctx.form();
    return { json: JSON.stringify(ctx), printed: inspect(ctx, { depth: 8 }) };
  });
  const response = await app.request("/", { method: "POST", body: new URLSearchParams({ secret }) });
  assert.equal(response.status, 200);
  for (const [way, text] of Object.entries(await response.json())) assert.ok(!text.includes(secret), way);
});
