import { debug, summarize } from "../../common/messages.ts";
import { sameVersion } from "../../common/python/version.ts";
import type { Layout } from "../warm/layout.ts";
import type { StateDraft } from "../warm/state.ts";
import { writeState } from "./writing.ts";

const RETRY_FAILED_AFTER_MS = 3600 * 1000;

export function hasJustFailed({ failed }: StateDraft, version: string): boolean {
  return !!failed && sameVersion(failed.version, version) && Math.abs(Date.now() - failed.at) < RETRY_FAILED_AFTER_MS;
}

/** Where `work` fails, the state remembers the attempt. Needs the lock. */
export async function recordingFailure<T>(
  layout: Layout,
  state: StateDraft,
  attempt: { version: string; by?: string },
  work: () => Promise<T>,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const failed = { ...attempt, at: Date.now() };
    await writeState(layout, { ...state, failed }).catch((another: unknown) => debug(summarize(another)));
    throw error;
  }
}
