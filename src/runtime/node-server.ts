import { getRequestListener } from "@hono/node-server";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { ListenOptions, Server } from "./runtime.ts";

export async function listen({ port, hostname, fetch, maxMessageSize }: ListenOptions): Promise<Server> {
  const listener = getRequestListener(
    (served, { incoming, outgoing }) => fetch(served, { incoming, outgoing, served }),
    { hostname },
  );
  // Node's default of 16 KiB for the whole head would answer 431 before `server.maxUrlLength` could apply.
  const server = createServer({ maxHeaderSize: 64 * 1024 }, listener);
  const cutSockets = maxMessageSize === undefined
    ? undefined
    : (await import("./node-sockets.ts")).acceptUpgrades(server, fetch, hostname, maxMessageSize);
  await once(server.listen(port, hostname), "listening");
  return {
    port: (server.address() as AddressInfo).port,
    close: () =>
      new Promise((resolve) => {
        // `close()` ends only the connections that are idle now; busy ones would be kept alive afterwards.
        server.prependListener("request", (_incoming, outgoing) => outgoing.shouldKeepAlive = false);
        const sweep = setInterval(() => server.closeIdleConnections(), 25);
        server.close(() => resolve(clearInterval(sweep)));
      }),
    cut() {
      server.closeAllConnections();
      cutSockets?.();
    },
  };
}
