import type { Log } from "../../api/context.ts";
import { toError } from "../../http-error.ts";
import { type Connection, isCluster, isConnected, isConnection, isPool, type RedisClient } from "./client.ts";
import { promptly, Scripts, within } from "./commands.ts";
import { Link, LINK_PATIENCE } from "./link.ts";

const FIRST_RETRY = 50;
const LONGEST_RETRY = 2000;

/** A client puts its `keyPrefix` before keys but not channels, and apps that it keeps apart must not hear each other. */
async function withKeyPrefix(client: RedisClient, name: string): Promise<string> {
  if (isConnection(client)) return `${client.options?.keyPrefix ?? ""}${name}`;
  // A pool or a cluster does not tell its options, but Redis can tell what became of a key.
  return String(await new Scripts(client).runEvenLate("return KEYS[1]", name));
}

/** One of the client's own connections. In a cluster every node carries every message, so each turn takes another. */
function connectionOf(client: RedisClient, turn: number): Connection | Promise<Connection> {
  if (isConnection(client)) return client;
  // A pool of version 5.0 that has been destroyed would open a connection, and nothing would close it.
  if (!isConnected(client)) throw new Error("the client is not connected");
  if (isPool(client)) return client.execute((member) => member);
  if (!isCluster(client)) throw new Error("expected a client from createClient, createClientPool or createCluster");
  return client.nodeClient(client.masters[turn % client.masters.length]);
}

/** A Redis channel that stays subscribed from `open` to `close`, by replacing each link that fails. */
export class Channel {
  readonly #client: RedisClient;
  readonly #listener: (message: string) => void;
  readonly #log: Log;
  #name = "";
  #link: Link | undefined;
  /** It starts anywhere, to spread processes over a cluster's nodes. */
  #turn = Math.floor(Math.random() * 1000);
  #retry: ReturnType<typeof setTimeout> | undefined;
  #lastPublished: Promise<unknown> | undefined;
  #isClosed = false;

  constructor(client: RedisClient, listener: (message: string) => void, log: Log) {
    this.#client = client;
    this.#listener = listener;
    this.#log = log;
  }

  /** If it fails, nothing is left open. */
  async open(name: string): Promise<void> {
    const client = this.#client;
    if (!isConnected(client)) throw new Error("the client is not connected");
    this.#name = await withKeyPrefix(client, name);
    for (let others = isCluster(client) ? client.masters.length - 1 : 0;; others--) {
      try {
        return await this.#connect();
      } catch (error) {
        if (others <= 0) throw error;
      }
    }
  }

  publish(message: string): Promise<unknown> {
    // Between two links, the user's own client may still get through.
    const publisher = this.#link?.publisher.isReady ? this.#link.publisher : this.#client;
    const published = promptly(publisher, () => publisher.publish(this.#name, message));
    this.#lastPublished = published.catch(() => {});
    return published;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#retry);
    // Sockets that a stop closes often broadcast a goodbye.
    await this.#lastPublished;
    this.#link?.end(new Error("the app has stopped"));
  }

  async #connect(): Promise<void> {
    const model = await within(LINK_PATIENCE, connectionOf(this.#client, this.#turn++));
    if (this.#isClosed) return;
    const link = new Link(model);
    this.#link = link;
    await link.open(this.#name, this.#listener);
    link.ended.then((reason) => this.#recover(reason, FIRST_RETRY));
  }

  /** `known` is the reason that was last logged, so that a long outage does not fill the log. */
  #recover(reason: Error, delay: number, known?: string): void {
    if (this.#isClosed) return;
    if (reason.message !== known) this.#log.warn(`Broadcasts from other processes are cut off: ${reason.message}`);
    this.#retry = setTimeout(async () => {
      try {
        await this.#connect();
        if (!this.#isClosed) this.#log.warn("Broadcasts from other processes are back");
      } catch (error) {
        this.#recover(toError(error), Math.min(delay * 2, LONGEST_RETRY), reason.message);
      }
    }, delay);
  }
}
