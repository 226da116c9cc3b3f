import { logFailure } from "../../../common/best-effort.ts";
import { UserError } from "../../../common/errors.ts";
import { summarize } from "../../../common/messages.ts";
import { sameVersion } from "../../../common/python/version.ts";
import { mask } from "../../../common/secrets.ts";
import type { Layout } from "../../warm/layout.ts";
import type { Failure, StateDraft } from "../../warm/state.ts";
import { writeState } from "../writing.ts";

const HOUR_MS = 3600 * 1000;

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
  constructor(reason: string) {
    super(reason, "the installed version stays; tell the publisher");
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
    const failed = {
      ...attempt,
      at: Date.now(),
      reason: mask(summarize(error)),
      isRejected: error instanceof FailedCheck || undefined,
    };
    await writeState(layout, { ...state, failed }).catch(logFailure);
    throw error;
  }
}
