import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { bestEffort } from "../../../common/best-effort.ts";
import { mask } from "../../../common/secrets.ts";
import type { Layout } from "../../warm/layout.ts";
import { fileStatus, quickText } from "../../warm/quick-files.ts";

// What is remembered of the checks for updates.

/** After a check that was too slow to wait for, starts do not wait for this long. */
const TIMEOUT_BACKOFF_MS = 3600 * 1000;

const timeoutMark = (layout: Layout) => join(layout.app, "check-timed-out");

/** The file's modification time is that of the check, which is all that a warm start and older launchers read. */
export function recordCheck(layout: Layout, result: string): void {
  bestEffort(() => writeFileSync(layout.lastCheck, `${mask(result)}\n`, { mode: layout.fileMode }));
}

export function lastCheck(layout: Layout): { at: string; result: string | undefined } | undefined {
  const status = fileStatus(layout.lastCheck);
  const text = quickText(layout.lastCheck)?.trim();
  // Older launchers wrote the time as a number.
  return status && { at: new Date(status.modified).toISOString(), result: /\D/.test(text ?? "") ? text : undefined };
}

export function recordTimeout(layout: Layout): void {
  bestEffort(() => writeFileSync(timeoutMark(layout), `${Date.now()}\n`));
}

export function hasTimedOutRecently(layout: Layout): boolean {
  return Math.abs(Date.now() - (fileStatus(timeoutMark(layout))?.modified ?? 0)) < TIMEOUT_BACKOFF_MS;
}
