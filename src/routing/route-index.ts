import { standsAt } from "./path.ts";
import type { Target } from "./pattern.ts";
import { Plan } from "./plan.ts";
import type { Step } from "./route.ts";

/** A node of the segment tree. */
class Branch {
  literals: Map<string, Branch> | undefined;
  any: Branch | undefined;
  /** The steps whose patterns end here. */
  readonly closed: Step[] = [];
  /** The steps whose patterns match here or deeper. */
  readonly open: Step[] = [];

  add(segment: string): Branch {
    const branch = new Branch();
    (this.literals ??= new Map()).set(segment, branch);
    return branch;
  }
}

/** A segment that some route names, in a hash table that can be searched without cutting the segment out of the URL. */
interface Edge {
  readonly segment: string;
  /** Worked out when a request first goes there. */
  to: Place | undefined;
  readonly next: Edge | undefined;
}

/** All the paths that lead to the same branches, and so have the same candidates. */
export class Place {
  /** Its length is a power of two. */
  edges: (Edge | undefined)[] | undefined;
  /** Where every other segment leads. */
  other: Place | undefined;
  get: Plan | undefined;
  post: Plan | undefined;
  plans: Map<string, Plan> | undefined;
  readonly branches: readonly Branch[];
  /** The open steps of these branches and of those on the way to them. */
  readonly open: readonly Step[];
  /** Set if the way here had only named segments, so that the place stands for this one path. */
  readonly path: string | undefined;
  #steps: readonly Step[] | undefined;

  constructor(branches: readonly Branch[], inherited: readonly Step[], path: string | undefined) {
    const open = this.open = [...inherited];
    const segments = new Set<string>();
    for (const branch of branches) {
      for (const step of branch.open) open.push(step);
      for (const segment of branch.literals?.keys() ?? []) segments.add(segment);
    }
    this.branches = branches;
    this.path = path;
    if (branches.length === 0) this.other = this;
    if (segments.size === 0) return;
    const edges = this.edges = Array<Edge | undefined>(4 << Math.log2(segments.size)).fill(undefined);
    for (const segment of segments) {
      let hash = 0;
      for (let at = 0; at < segment.length; at++) hash = mix(hash, segment.charCodeAt(at));
      const slot = hash & (edges.length - 1);
      edges[slot] = { segment, to: undefined, next: edges[slot] };
    }
  }

  /** The steps of every method that may match here, in order. */
  get steps(): readonly Step[] {
    return this.#steps ??= this.open.concat(...this.branches.map(({ closed }) => closed)).sort((a, b) =>
      a.order - b.order
    );
  }
}

function mix(hash: number, code: number): number {
  return (Math.imul(hash, 31) + code) | 0;
}

const SLASH = 47, DOT = 46, QUESTION = 63, PERCENT = 37, HASH = 35, BACKSLASH = 92;

/**
 * Finds the steps that may match a path, by walking a tree of segments. All the branches that fit are followed at once,
 * and each set of branches is worked out when it is first reached, and kept. What is kept depends on the routes alone,
 * never on how many paths clients send.
 */
export class RouteIndex {
  readonly #root: Place;
  readonly #methods = new Set(["HEAD"]);
  /** Overlapping variables can make the number of branch sets exponential, so only so many are kept. */
  #room = 1024;

  constructor(steps: readonly Step[]) {
    // The path "/" is one empty segment, which `*` matches and a variable does not. Naming it has it decided exactly.
    const tree = new Branch();
    tree.add("");
    for (const step of steps) {
      const { segments, open } = step.pattern;
      let branch = tree;
      for (let i = 0; i < segments.length; i++) {
        const segment = segments[i] as string | null;
        branch = segment === null ? branch.any ??= new Branch() : branch.literals?.get(segment) ?? branch.add(segment);
      }
      (open ? branch.open : branch.closed).push(step);
      this.#methods.add(step.method);
      this.#room += 8 * segments.length;
    }
    this.#root = new Place([tree], [], "");
  }

  /**
   * Walks the target's path, and sets its `end`. The path of a URL as it was sent is checked in the same pass: for one
   * that is not its own normal form, the result is `undefined`.
   */
  find(target: Target): Place | undefined {
    const { text, start } = target;
    const asSent = start > 0;
    let place = this.#root;
    let at = start;
    let code = SLASH;
    while (code === SLASH) {
      const from = at + 1;
      let hash = 0;
      for (code = 0, at = from; at < text.length; at++, code = 0) {
        code = text.charCodeAt(at);
        if (code === SLASH || (asSent && code === QUESTION)) break;
        if (asSent && (code <= 32 || code > 126 || code === PERCENT || code === HASH || code === BACKSLASH)) {
          return undefined;
        }
        hash = mix(hash, code);
      }
      if (asSent && (at === from ? from > start + 1 || code === SLASH : text.charCodeAt(from) === DOT)) {
        return undefined;
      }
      const { edges } = place;
      let edge = edges && edges[hash & (edges.length - 1)];
      while (edge && !(edge.segment.length === at - from && standsAt(text, from, edge.segment))) edge = edge.next;
      place = (edge ? edge.to : place.other) ?? this.#follow(place, edge);
    }
    target.end = at;
    return place;
  }

  plan(place: Place, method: string): Plan {
    if (method === "GET") return place.get ??= new Plan(place.steps, method, place.path);
    if (method === "POST") return place.post ??= new Plan(place.steps, method, place.path);
    const plans = place.plans ??= new Map<string, Plan>();
    // Methods that no route names share one plan.
    const key = this.#methods.has(method) ? method : "*";
    return plans.get(key) ?? plans.set(key, new Plan(place.steps, key, place.path)).get(key)!;
  }

  #follow(from: Place, edge: Edge | undefined): Place {
    const branches: Branch[] = [];
    for (const { literals, any } of from.branches) {
      const named = edge && literals?.get(edge.segment);
      if (named) branches.push(named);
      if (any) branches.push(any);
    }
    const path = edge && from.path !== undefined ? `${from.path}/${edge.segment}` : undefined;
    const place = new Place(branches, from.open, path);
    if (this.#room-- <= 0) return place;
    return edge ? edge.to = place : from.other = place;
  }
}
