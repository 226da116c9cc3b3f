import { readFileSync, statSync } from "node:fs";
import { UserError } from "./errors.ts";
import { enforceLimit } from "./limits.ts";

function utf16Order(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return undefined;
}

/**
 * Reads text as editors and shells save it: UTF-8 or UTF-16, with or without a byte-order mark, with any line ends.
 * A legacy code page cannot be told from another, so it is refused unless `lossy` says that only ASCII matters.
 */
export function decodeText(bytes: Uint8Array, subject: string, lossy = false): string {
  const encoding = (utf16Order(bytes) ?? "utf-8") as "utf-8";
  const text = new TextDecoder(encoding)
    .decode(bytes)
    .replace(/^\uFEFF+/, "")
    .replace(/\r+\n?/g, (ends) => (ends.endsWith("\n") ? "\n" : "\n".repeat(ends.length)));
  if (!lossy && text.includes("\uFFFD")) {
    try {
      new TextDecoder(encoding, { fatal: true }).decode(bytes);
    } catch {
      const line = text.slice(0, text.indexOf("\uFFFD")).split("\n").length;
      throw new UserError(`${subject}, line ${line}: the text is neither UTF-8 nor UTF-16`, "save the file as UTF-8");
    }
  }
  return text;
}

export function readBounded(path: string, limit: number): Buffer {
  const stats = statSync(path);
  if (stats.isDirectory()) throw new UserError(`\`${path}\` is a folder`, "name a file");
  enforceLimit(stats.size, limit, `\`${path}\``);
  if (stats.isCharacterDevice()) throw new UserError(`\`${path}\` is a device`, "name a file");
  return readFileSync(path);
}

export function readText(path: string, limit: number, lossy = false): string {
  return decodeText(readBounded(path, limit), `\`${path}\``, lossy);
}

/** The start of foreign text, fit to quote in a one-line message. */
export function excerpt(text: string): string {
  const plain = text.trim().replace(/[^ -~]+/g, " ");
  return plain.length > 60 ? `${plain.slice(0, 60)}...` : plain;
}

/** Foreign text with nothing that a terminal would obey: no escape sequence, control character or change of direction. */
export function printable(text: string): string {
  return Bun.stripANSI(text).replace(/[\u202a-\u202e\u2066-\u2069]|(?![\n\t])\p{Cc}/gu, "");
}

/** Whether it is a web address that may be shown to anyone: one with no login. */
export function isPublicAddress(text: string): boolean {
  return /^https?:\/\/[^\s/@]+(\/\S*)?$/i.test(text) && URL.canParse(text);
}

/** Words as a shell splits them, with quotes but no expansion. */
export function splitWords(text: string): string[] {
  return (text.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
}
