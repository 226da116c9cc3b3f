import { logFailure } from "../../../common/best-effort.ts";
import { UserError } from "../../../common/errors.ts";
import { summarize } from "../../../common/messages.ts";
import { sameVersion } from "../../../common/python/version.ts";
import { mask } from "../../../common/secrets.ts";
import type { Layout } from "../../warm/layout.ts";
import type { Failure, StateDraft } from "../../warm/state.ts";
import { writeState } from "../writing.ts";

const HOUR_MS = 3600 * 1000;

/** A failed install may be the network's fault, and is tried again sooner than a version that does not start. */
export function recentFailure({ failed }: StateDraft): Failure | undefined {
  return failed && Math.abs(Date.now() - failed.at) < (failed.isRejected ? 24 : 1) * HOUR_MS ? failed : undefined;
}

/** A release that is published anew under the same version has not failed. */
export function hasFailedRecently(
  state: StateDraft,
  { version, digest }: Pick<Failure, "version" | "digest">,
): boolean {
  const failed = recentFailure(state);
  return !!failed && sameVersion(failed.version, version) && (failed.digest ?? digest) === digest;
}

/** The new version is installed correctly, and does not start. */
export class FailedCheck extends UserError {
  constructor(reason: string) {
    super(reason, "the installed version stays; tell the publisher");
  }
}

/** Where `work` fails, the state remembers the attempt. Needs the lock. */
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
