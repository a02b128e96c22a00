import { onEdge, runtime } from "#runtime";
import type { Maybe } from "../maybe.ts";
import { parseLayer } from "./parser-loader.ts";
import { fromObject, type Layer } from "./tree.ts";

/**
 * An object, a file's path, or a list of them in which the first wins.
 *
 * @internal
 */
export type ConfigSource = string | object | readonly (string | object)[];

const FOLDERS = ["", "conf/", "config/"];

function listOf(source: ConfigSource | undefined): readonly (string | object)[] {
  return source === undefined ? [] : Array.isArray(source) ? source : [source];
}

function readFile(path: string): Promise<Layer> | undefined {
  const bytes = runtime.files!.readIfPresent(path);
  return bytes && parseLayer(path, bytes);
}

/** The layers of a source, highest first. A file that was asked for by name has to be there. */
export async function readSource(source: ConfigSource, origin: string): Promise<Layer[]> {
  const layers: Layer[] = [];
  for (const item of listOf(source)) {
    if (typeof item !== "string") {
      layers.push({ root: fromObject(item, origin) });
      continue;
    }
    const layer = onEdge ? undefined : await readFile(item);
    if (!layer) {
      const reason = onEdge ? "this runtime has no files" : "it is missing, or reading it is not permitted";
      throw new Error(`Cannot read the configuration file "${item}": ${reason}`);
    }
    layers.push(layer);
  }
  return layers;
}

/** The first file of this name, beside the files of `source` or in one of the usual folders, if there is one. */
export function findFile(name: string, source?: ConfigSource): Maybe<Layer[]> {
  const beside = listOf(source).filter((item) => typeof item === "string").map((file) => file.replace(/[^/\\]*$/, ""));
  for (const folder of new Set([...beside, ...FOLDERS])) {
    const layer = onEdge ? undefined : readFile(folder + name);
    if (layer) return layer.then((found) => [found]);
  }
  return [];
}
