import { isUtf8 } from "node:buffer";
import { lstatSync, readdirSync, type Stats } from "node:fs";
import { orUndefined } from "../../../common/best-effort.ts";

// A file's name may hold bytes that are not UTF-8. A path keeps each of them as a character of Unicode's private use.
// Python's lone surrogates would not do, since `node:path` replaces those.

const FIRST_ESCAPE = 0x10fe00;
const ESCAPED = /[\u{10fe80}-\u{10feff}]/u;

function decodeName(bytes: Buffer): string {
  if (isUtf8(bytes) && !ESCAPED.test(bytes.toString())) return bytes.toString();
  return String.fromCodePoint(...Array.from(bytes, (byte) => (byte < 0x80 ? byte : FIRST_ESCAPE + byte)));
}

/** The path as `node:fs` has to be given it. */
export function rawPath(path: string): string | Buffer {
  if (!ESCAPED.test(path)) return path;
  const encode = (each: string) =>
    ESCAPED.test(each) ? Buffer.of((each.codePointAt(0) as number) - FIRST_ESCAPE) : Buffer.from(each);
  return Buffer.concat(Array.from(path, encode));
}

export function listRawNames(folder: string): string[] {
  return readdirSync(rawPath(folder), "buffer").map(decodeName).sort();
}

/** Does not follow a link. Undefined where nothing is there, also because a file stands in the place of a folder. */
export function tryLstat(path: string): Stats | undefined {
  return orUndefined(() => lstatSync(rawPath(path), { throwIfNoEntry: false }));
}
