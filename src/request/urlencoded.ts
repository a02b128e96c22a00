import { refusal } from "../http-error.ts";
import { standsAt } from "../routing/path.ts";
import { decoderFor, decodeUtf8 } from "../text/decode.ts";
import { quote } from "../text/scalars.ts";
import { Fields } from "./fields.ts";

type Decode = (bytes: Uint8Array) => string;

/** A `%` that begins no escape is kept. Bytes that are not valid in the charset throw. */
function unescape(text: string, decode: Decode): string {
  if (text.includes("+")) text = text.replaceAll("+", " ");
  if (!text.includes("%")) return text;
  if (decode === decodeUtf8) {
    try {
      return decodeURIComponent(text);
    } catch { /* the slow way tells a stray "%" from bad bytes */ }
  }
  // Whole runs of ASCII, since in Shift_JIS and its kind a character's second byte may be sent as a plain letter.
  return text.replace(/[^\x80-\uffff]+/g, (run) => {
    const binary = run.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
    return decode(Uint8Array.from(binary, (char) => char.charCodeAt(0)));
  });
}

/** Parses a query, or a form's text whose escapes are bytes of `charset`. */
export function parseUrlencoded(text: string, maxFields: number, charset?: string): Fields {
  const fields = new Fields(maxFields);
  const decode = charset === undefined || /^utf-?(8|16)/i.test(charset) ? decodeUtf8 : decoderFor(charset);
  const escaped = text.includes("%") || text.includes("+");
  // Kept between fields, so that a long run of fields without "=" is not searched again for each.
  let equals = -1;
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = text.indexOf("&", start);
    if (end < 0) end = text.length;
    if (end === start) continue;
    if (equals < start) equals = text.indexOf("=", start) >>> 0;
    let name = text.slice(start, Math.min(equals, end));
    let value: string | Error = equals < end ? text.slice(equals + 1, end) : "";
    if (escaped) {
      try {
        name = unescape(name, decode);
        value = unescape(value, decode);
      } catch (error) {
        value = refusal(400, `Cannot read the field ${quote(name)}: ${(error as Error).message}`);
      }
    }
    fields.add(name, value);
  }
  return fields;
}

/** A query up to this long is scanned for each name that is asked for, which is faster than parsing it once. */
const SHORT = 128;
const AMPERSAND = 38, EQUALS = 61, PERCENT = 37, PLUS = 43, HASH = 35;

/** The values of a name in the query that begins at `start`, or `undefined` if it is long or needs decoding. */
export function scanQuery(url: string, start: number, name: string): string[] | undefined {
  if (url.length - start > SHORT) return undefined;
  let values: string[] | undefined;
  for (let at = start, equals = -1; at <= url.length; at++) {
    const code = at < url.length ? url.charCodeAt(at) : AMPERSAND;
    if (code === PERCENT || code === PLUS || code === HASH) return undefined;
    if (code === EQUALS && equals < 0) equals = at;
    if (code !== AMPERSAND) continue;
    if (at > start && (equals < 0 ? at : equals) - start === name.length && standsAt(url, start, name)) {
      const value = equals < 0 ? "" : url.slice(equals + 1, at);
      if (values) values.push(value);
      else values = [value];
    }
    start = at + 1;
    equals = -1;
  }
  return values ?? [];
}
