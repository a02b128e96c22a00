import { runtime } from "#runtime";
import { refusal } from "../http-error.ts";
import { typeOfFile } from "../response/file-type.ts";
import { fileAnswer, KnownFile } from "../response/file.ts";
import type { Answer } from "../response/results.ts";
import type { StepContext } from "./context.ts";
import { renderValue } from "./render-value.ts";

/** Renders `Results.file`. */
export async function renderFile(context: StepContext, answer: Answer, path: string): Promise<Response> {
  const { head, pendingReply } = context.exchange;
  const contentType = answer.contentType ?? pendingReply?.contentType ?? await typeOfFile(path);
  const info = path.includes("\0") ? undefined : runtime.files!.stat(path);
  if (info?.kind !== "file") throw refusal(404);
  const page = answer.copy({ contentType, code: answer.code ?? pendingReply?.status });
  for (const name of ["etag", "last-modified"]) {
    const value = pendingReply?.hasHeaders && pendingReply.headers.get(name);
    if (value) page.headers.unshift([name, value]);
  }
  return renderValue(context, fileAnswer(head, new KnownFile(path, info), page), {});
}
