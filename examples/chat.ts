// A login, an upload with a flash message, a chat over WebSockets, and an event stream that resumes.
import { App, html, Results } from "antway";
import { z } from "zod";

const app = new App();
app.session();

app.post("/login", { body: z.object({ name: z.string().min(1).max(30) }) }, async (_req, ctx) => {
  const session = await ctx.session();
  session.renewId();
  session.set("name", ctx.input.body.name);
  return Results.redirect("/", 303);
});

app.before(async (_req, ctx) => {
  const name = (await ctx.session()).get<string>("name");
  if (name) return ctx.set("name", name);
  return Results.with(
    html`<form method="post" action="/login"><label>Name <input name="name"></label> <button>Log in</button></form>`,
    403,
  );
});

app.post("/upload", async (_req, ctx) => {
  const file = ctx.param("file").to(File);
  (await ctx.session()).flash("notice", `Got ${file.name}, ${file.size} bytes`);
  return Results.redirect("/", 303);
});

app.ws("/chat", (_req, ctx, socket) => {
  socket.onMessage(z.string().max(500), (text) => socket.broadcast(`${ctx.get("name")}: ${text}`));
});

// Each connection sends two numbers and ends. The browser reconnects, and says where it had got to.
app.sse("/count", async (_req, _ctx, sse) => {
  const last = Number(sse.lastEventId ?? 0) || 0;
  for (const id of [last + 1, last + 2]) await sse.send(id, { id, retry: 500 });
  sse.close();
});

app.get("/", async (_req, ctx) => {
  const notice = (await ctx.session()).takeFlash("notice");
  // deno-fmt-ignore
  return html`<!doctype html><title>Chat</title>
    <h1>Hello, ${ctx.get("name")}</h1>
    <p id="notice">${notice}</p>
    <form method="post" action="/upload" enctype="multipart/form-data"><input type="file" name="file"> <button>Upload</button></form>
    <form id="say"><label>Message <input name="text" disabled></label></form>
    <ul id="messages"></ul>
    <p id="count"></p>
    <script>
      const socket = new WebSocket("/chat");
      socket.onopen = () => say.text.disabled = false;
      socket.onmessage = ({ data }) => messages.appendChild(document.createElement("li")).textContent = data;
      say.onsubmit = () => (socket.send(say.text.value), say.reset(), false);
      new EventSource("/count").onmessage = ({ data }) => count.append(data + " ");
    </script>`;
});

await app.start();
