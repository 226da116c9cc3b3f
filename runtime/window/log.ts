import { appendFileSync, mkdtempSync, openSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { bestEffort, orUndefined } from "../../common/best-effort.ts";
import { makePrivateFolder, readRange } from "../../common/files.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { findInstallation } from "../warm/installation.ts";

/** A log that has grown past this keeps only its last half. */
export const LOG_LIMIT = 1 << 20;
const LONGEST_LINE = 400;
/** Ends what the launcher writes. The app's stderr follows. */
const APP_OUTPUT = "--- end of setup ---";

/** The app's stderr goes to a file, not a pipe, so that its children can still write after the launcher has ended. */
export class Log {
  /** Open for appending. */
  readonly descriptor: number;

  constructor(
    readonly path: string,
    opening: string[],
  ) {
    this.descriptor = openSync(path, "a", 0o600);
    const lines = [`=== ${new Date().toISOString()}`, ...opening, APP_OUTPUT];
    appendFileSync(this.descriptor, `${lines.join("\n")}\n`);
    this.trim();
  }

  #tail(length: number): Buffer {
    return readRange(this.path, Math.max(0, statSync(this.path).size - length), length);
  }

  /** Shortens the file in place, since the app holds it open. */
  trim(): void {
    bestEffort(() => statSync(this.path).size > LOG_LIMIT && writeFileSync(this.path, this.#tail(LOG_LIMIT / 2)));
  }

  /** The last line with any words that the app wrote, fit for a dialog. */
  lastLine(): string | undefined {
    const text = orUndefined(() => Bun.stripANSI(this.#tail(1 << 16).toString())) ?? "";
    const line = text.split(/[\r\n]/).findLast((each) => /\p{L}/u.test(each));
    if (line === undefined || line === APP_OUTPUT) return undefined;
    const plain = line.replace(/\p{Cc}/gu, " ").trim();
    return plain.length > LONGEST_LINE ? `${plain.slice(0, LONGEST_LINE)}…` : plain;
  }
}

/** Opens the log in the user's installation, else in a temporary folder. Undefined if neither can be written. */
export function openLog(manifest: Manifest, opening: string[]): Log | undefined {
  const openIn = (folder?: string) =>
    folder ? new Log(join(makePrivateFolder(folder), "log.txt"), opening) : undefined;
  const own = orUndefined(() => openIn(findInstallation(manifest).own?.app));
  return own ?? orUndefined(() => openIn(mkdtempSync(join(tmpdir(), "uvbox-"))));
}
