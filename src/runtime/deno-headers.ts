// Deno ends the process when it is given a header with a control character, which `Headers` allows. Iterating over
// `headers` costs a fifth of a short answer, so the response's inner list is read, once that is seen to find every case.
import { hasControl } from "../text/header.ts";

type Check = (response: Response) => boolean;

const byIterating: Check = (response) => [...response.headers.values()].some(hasControl);

function choose(): Check {
  const symbols = Object.getOwnPropertySymbols(new Response());
  const inner = symbols.find(({ description }) => description === "response")!;
  // A response that has no other header keeps its type apart.
  const types = symbols.filter(({ description }) => description?.endsWith("content type"));
  const byList: Check = (response) => {
    const parts = response as unknown as Record<symbol, unknown>;
    const list = (parts[inner] as { headerList?: [string, string][] } | undefined)?.headerList;
    if (!list) return byIterating(response);
    for (let i = 0; i < list.length; i++) if (hasControl(list[i]![1])) return true;
    return types.some((key) => typeof parts[key] === "string" && hasControl(parts[key]));
  };
  const samples = ["content-type", "other"].flatMap((name) => {
    const init = { headers: { [name]: "a\x01" } };
    const changed = new Response("");
    changed.headers.set(name, "a\x01");
    return [changed, new Response("a", init), new Response(new Uint8Array(1), init), Response.json(0, init)];
  });
  return samples.every(byList) ? byList : byIterating;
}

let check: Check | undefined;

export function hasFatalHeader(response: Response): boolean {
  return (check ??= choose())(response);
}
