import { isUtf8 } from "node:buffer";
import { lstatSync, readdirSync, type Stats } from "node:fs";
import { orUndefined } from "../../../common/best-effort.ts";

// A file name may hold bytes that are not UTF-8. In our path strings, each such byte is a private-use character. Lone
// surrogates, which Python uses for this, would not work: `node:path` replaces them.

const FIRST_ESCAPE = 0x10fe00;
const ESCAPED = /[\u{10fe80}-\u{10feff}]/u;

function decodeName(bytes: Buffer): string {
  if (isUtf8(bytes) && !ESCAPED.test(bytes.toString())) return bytes.toString();
  return String.fromCodePoint(...Array.from(bytes, (byte) => (byte < 0x80 ? byte : FIRST_ESCAPE + byte)));
}

/** Converts a path for `node:fs`, with the original bytes of its names. */
export function rawPath(path: string): string | Buffer {
  if (!ESCAPED.test(path)) return path;
  const encode = (each: string) =>
    ESCAPED.test(each) ? Buffer.of((each.codePointAt(0) as number) - FIRST_ESCAPE) : Buffer.from(each);
  return Buffer.concat(Array.from(path, encode));
}

export function listRawNames(folder: string): string[] {
  return readdirSync(rawPath(folder), "buffer").map(decodeName).sort();
}

/** Undefined if nothing is at the path, or the path cannot be reached. */
export function tryLstat(path: string): Stats | undefined {
  return orUndefined(() => lstatSync(rawPath(path), { throwIfNoEntry: false }));
}
