// deno-lint-ignore-file require-await -- handlers are async on purpose, as in a deployed app
import { App, guard, html, HttpError, inject, key, Results } from "antway";
import {
  counter,
  database,
  deepRoutes,
  hostname,
  MANY,
  observers,
  petSchema,
  PetStore,
  port,
  searchSchema,
  SHOP,
  signUpSchema,
  SOME_ROUTES,
  somePets,
  taggedPage,
  timingSince,
  userOf,
  userSchema,
  workload,
} from "./shared.js";

type Workloads = Record<string, () => unknown>;

const app = new App({ env: "prod", log: workload === "observed" ? await observers() : console });

const real: Workloads = {
  async stack() {
    const { cors, requestId, secureHeaders } = await import("antway/middleware");
    app.use(requestId());
    app.use(secureHeaders());
    app.use(cors({ origin: SHOP }));
    app.before("/api/**", (req, ctx) => {
      const user = userOf(req.headers.get("authorization"));
      if (!user) throw new HttpError(401);
      ctx.set("user", user);
    });
    app.get("/api/me", async (_req, ctx) => ctx.get("user"));
  },
  async created() {
    app.post("/pets", { body: await petSchema() }, async (_req, ctx) => Results.created(ctx.input.body));
  },
  transaction() {
    const Tx = key<Awaited<ReturnType<typeof database.begin>>>("tx");
    app.complete("/api/**", (_req, ctx) => ctx.unset(Tx)?.rollback());
    app.before("/api/**", async (_req, ctx) => ctx.set(Tx, await database.begin()));
    app.after("/api/**", async (_req, ctx, res) => {
      if (res.status < 400) await ctx.unset(Tx)?.commit();
    });
    app.post("/api/pets/:id", async (_req, ctx) => ({ adopted: ctx.param("id").int() }));
  },
  own() {
    app.complete(() => counter.done++);
    app.get("/", async () => new Response("Hello, world", { headers: { "content-type": "text/plain" } }));
  },
  page() {
    const pets = somePets(12);
    app.get("/pets", async () => taggedPage(html, pets));
  },
  missing() {
    for (const path of SOME_ROUTES) app.get(path, async () => "Hello, world");
  },
};

const features: Workloads = {
  async guarded() {
    const signedIn = guard((req) => {
      const user = userOf(req.headers.get("authorization"));
      return user ? { user } : new HttpError(401);
    });
    const options = { guards: [signedIn] as const, returns: { 200: await userSchema() } };
    app.get("/api/me", options, async (_req, ctx) => ({ ...ctx.locals.user, hash: "private" }));
  },
  async observed() {
    const { rateLimit, requestLog } = await import("antway/middleware");
    app.use((await import("antway/otel")).telemetry());
    app.use(requestLog());
    app.use(rateLimit({ limit: MANY, per: "1 min", key: (req) => req.headers.get("host") }));
    app.get("/pets/:id", async (_req, ctx) => ({ id: ctx.params.id }));
  },
};

const small: Workloads = {
  text: () => app.get("/", () => "Hello, world"),
  params: () => app.get("/users/:id", (_req, ctx) => ({ id: ctx.params.id, name: ctx.query("name").value() })),
  deep() {
    for (const path of deepRoutes()) {
      app.get(path, (_req, { params }) => `part ${params.part} of ${params.id}`);
    }
  },
  chain() {
    app.before("/api/**", (_req, ctx) => ctx.set("a", 1));
    app.before("/api/**", (_req, ctx) => ctx.set("b", 2));
    app.before("/api/**", (_req, ctx) => ctx.set("c", 3));
    app.after("/api/**", (_req, _ctx, res) => res.headers.set("x-served-by", "bench"));
    app.get("/api/user", (_req, ctx) => `${ctx.get("a")} ${ctx.get("b")} ${ctx.get("c")}`);
  },
  echo: () => app.post("/echo", (_req, ctx) => ctx.body()),
};

const everyday: Workloads = {
  regex: () => app.get("/orders/{id:\\d+}", async (_req, ctx) => `order ${ctx.params.id}`),
  async controller() {
    const { Args, GET, param } = await import("antway/mvc");
    class Pets {
      // Not #store, which esbuild would keep in a WeakMap, as it does in any class with decorators.
      readonly store = inject(PetStore);

      @GET("/pets/:id")
      @Args(param("id", Number))
      async find(id: number) {
        return this.store.find(id);
      }
    }
    app.provide(PetStore).use(Pets);
  },
  file: () => app.assets("/**"),
  complete() {
    app.complete(() => counter.done++);
    app.get("/", async () => "Hello, world");
  },
  cookie() {
    app.get("/theme", async (_req, ctx) => {
      ctx.reply.cookie("seen", "yes", { maxAge: 3600, httpOnly: true });
      return { theme: ctx.cookie("theme").value() };
    });
  },
  async query() {
    app.get("/search", { query: await searchSchema({ coerce: false }) }, async (_req, ctx) => ctx.input.query);
  },
  async form() {
    app.post("/users", { body: await signUpSchema({ coerce: false }) }, async (_req, ctx) => ctx.input.body);
  },
  update() {
    app.put("/pets/:id", async (_req, ctx) => {
      const { name } = await ctx.body() as { name: string };
      return Results.accepted({ id: ctx.params.id, name }).header("x-version", "2");
    });
  },
  refused() {
    app.before("/api/**", (req) => {
      if (!userOf(req.headers.get("authorization"))) throw new HttpError(401);
    });
    app.get("/api/me", async () => "Welcome");
  },
  redirect: () => app.get("/old/:id", async (_req, ctx) => Results.redirect(`/pets/${ctx.params.id}`)),
  timing() {
    app.use(async (_req, _ctx, next) => {
      const start = performance.now();
      const res = await next();
      res.headers.set("server-timing", timingSince(start));
      return res;
    });
    app.get("/", async () => "Hello, world");
  },
  list() {
    const pets = somePets(50);
    app.get("/pets", async () => Results.ok(pets).header("cache-control", "max-age=60"));
  },
};

await { ...real, ...features, ...small, ...everyday }[workload!]!();
await app.start({ port, hostname });
