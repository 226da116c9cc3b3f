import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { bestEffort } from "../../../common/best-effort.ts";
import { mask } from "../../../common/secrets.ts";
import type { Layout } from "../../warm/layout.ts";
import { fileStatus, quickText } from "../../warm/quick-files.ts";

// What is remembered of the checks for updates.

/** After a check has timed out, starts stop waiting for checks for this long. */
const TIMEOUT_BACKOFF_MS = 3600 * 1000;

const timeoutMark = (layout: Layout) => join(layout.app, "check-timed-out");

/** Saves the check's result. Warm starts and older launchers read only the file's modification time. */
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
