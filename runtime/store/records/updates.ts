import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { bestEffort, logFailure } from "../../../common/best-effort.ts";
import { UserError } from "../../../common/errors.ts";
import { summarize } from "../../../common/messages.ts";
import { sameVersion } from "../../../common/python/version.ts";
import { mask } from "../../../common/secrets.ts";
import { printable } from "../../../common/text.ts";
import type { Layout } from "../../warm/layout.ts";
import { fileStatus, quickText } from "../../warm/quick-files.ts";
import type { Failure, StateDraft } from "../../warm/state.ts";
import { writeState } from "../writing.ts";

// What is remembered of updates: the last check, a check that timed out, and the last failure.

const HOUR_MS = 3600 * 1000;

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

/** After a check has timed out, starts stop waiting for checks for an hour. */
export function hasTimedOutRecently(layout: Layout): boolean {
  return Math.abs(Date.now() - (fileStatus(timeoutMark(layout))?.modified ?? 0)) < HOUR_MS;
}

/** The last failure, if too recent to retry: an hour for a failed install, a day for a version that did not start. */
export function recentFailure({ failed }: StateDraft): Failure | undefined {
  return failed && Math.abs(Date.now() - failed.at) < (failed.isRejected ? 24 : 1) * HOUR_MS ? failed : undefined;
}

/** If the version has been published again with other contents, its earlier failure does not count. */
export function hasFailedRecently(
  state: StateDraft,
  { version, digest }: Pick<Failure, "version" | "digest">,
): boolean {
  const failed = recentFailure(state);
  return !!failed && sameVersion(failed.version, version) && (failed.digest ?? digest) === digest;
}

/** Thrown when a new version has installed correctly but fails its health check. */
export class FailedCheck extends UserError {
  constructor(verdict: string, fault: string) {
    const reason = printable(fault).slice(0, 300);
    super(`the new version ${verdict}: ${reason}`, "the installed version stays; tell the publisher");
  }
}

/** Runs `work`, and if it fails, saves the failure in the state. Needs the lock. */
export async function recordingFailure<T>(
  layout: Layout,
  state: StateDraft,
  attempt: Omit<Failure, "at">,
  work: () => Promise<T>,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const isRejected = error instanceof FailedCheck || undefined;
    const failed = { ...attempt, at: Date.now(), reason: mask(summarize(error)), isRejected };
    await writeState(layout, { ...state, failed }).catch(logFailure);
    throw error;
  }
}
