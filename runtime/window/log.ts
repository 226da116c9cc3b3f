import { appendFileSync, fstatSync, mkdtempSync, openSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { bestEffort, orUndefined } from "../../common/best-effort.ts";
import { makePrivateFolder, readRange } from "../../common/files.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { findInstallation } from "../warm/installation.ts";

/** A log that has grown past this keeps only its last half. */
export const LOG_LIMIT = 1 << 20;
/** Output that is this long apart is about different things. */
const PAUSE_MS = 5000;

/** What the app has written since it last paused. */
export interface LastOutput {
  text: string;
  isRecent: boolean;
}

/** The app's stderr goes to a file, not a pipe, so that its children can still write after the launcher has ended. */
export class Log {
  /** Open for appending. */
  readonly descriptor: number;
  #size = 0;
  #sincePause = { bytes: 0, writtenAt: 0 };

  constructor(
    readonly path: string,
    opening: string[],
  ) {
    this.descriptor = openSync(path, "a", 0o600);
    this.write([`=== ${new Date().toISOString()}`, ...opening, "--- end of setup ---"].join("\n"));
  }

  /** Adds a line of the launcher's own. */
  write(text: string): void {
    bestEffort(() => appendFileSync(this.descriptor, `${text}\n`));
    this.check();
    this.#sincePause = { bytes: 0, writtenAt: 0 };
  }

  #tail(length: number): Buffer {
    return readRange(this.path, Math.max(0, statSync(this.path).size - length), length);
  }

  /** Notes what the app has written, and shortens a long file in place, since the app holds it open. Call it often. */
  check(now = Date.now()): void {
    bestEffort(() => {
      const [{ size }, { bytes, writtenAt }] = [fstatSync(this.descriptor), this.#sincePause];
      const earlier = now - writtenAt < PAUSE_MS ? bytes : 0;
      // Another launcher of the app may have shortened the file.
      const added = size >= this.#size ? size - this.#size : size;
      if (added > 0) this.#sincePause = { bytes: earlier + added, writtenAt: now };
      if (size > LOG_LIMIT) writeFileSync(this.path, this.#tail(LOG_LIMIT / 2));
      this.#size = size > LOG_LIMIT ? LOG_LIMIT / 2 : size;
    });
  }

  lastOutput(now = Date.now()): LastOutput {
    this.check(now);
    const { bytes, writtenAt } = this.#sincePause;
    const text = orUndefined(() => this.#tail(Math.min(bytes, 1 << 16)).toString()) ?? "";
    return { text: Bun.stripANSI(text).replace(/\r+\n?/g, "\n"), isRecent: now - writtenAt < PAUSE_MS };
  }
}

/** Opens the log in the user's installation, else in a temporary folder. Undefined if neither can be written. */
export function openLog(manifest: Manifest, opening: string[]): Log | undefined {
  const openIn = (folder?: string) =>
    folder ? new Log(join(makePrivateFolder(folder), "log.txt"), opening) : undefined;
  const own = orUndefined(() => openIn(findInstallation(manifest).own?.app));
  return own ?? orUndefined(() => openIn(mkdtempSync(join(tmpdir(), "uvbox-"))));
}
