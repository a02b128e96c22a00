import { runtime } from "#runtime";
import type { Maybe } from "../maybe.ts";
import { withCharset } from "../text/media-type.ts";

let types: Awaited<ReturnType<typeof runtime.loadTypes>> | undefined;
/** The types that were found, so it is no larger than the table. */
const known = new Map<string, string>();

/** The media type that a file name's extension stands for, if it is known. */
export function typeOfFile(name: string): Maybe<string | undefined> {
  if (!types) return runtime.loadTypes().then((loaded) => (types = loaded, typeOfFile(name)));
  const extension = name.slice(name.lastIndexOf(".")).toLowerCase();
  let type = known.get(extension);
  if (type !== undefined || !/^\.\w+$/.test(extension)) return type;
  type = types.getType(`file${extension}`) ?? undefined;
  if (type !== undefined) known.set(extension, type = withCharset(type));
  return type;
}

export function noFiles(action: string): never {
  throw new Error(`Cannot ${action}: this runtime has no files. Serve them with the platform's static assets`);
}
