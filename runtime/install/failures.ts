import { debug, summarize } from "../../common/messages.ts";
import { sameVersion } from "../../common/python/version.ts";
import type { App } from "../app.ts";
import { writeState } from "../store/writing.ts";
import type { StateDraft } from "../warm/state.ts";

const RETRY_FAILED_AFTER_MS = 3600 * 1000;

export function hasJustFailed({ failed }: StateDraft, version: string): boolean {
  return !!failed && sameVersion(failed.version, version) && Math.abs(Date.now() - failed.at) < RETRY_FAILED_AFTER_MS;
}

/** Where `work` fails, the state remembers that `version` did. Needs the lock. */
export async function recordingFailure<T>(
  app: App,
  state: StateDraft,
  version: string,
  work: () => Promise<T>,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const failed = { version, at: Date.now(), by: app.executable.manifest.release?.digest };
    await writeState(app.layout, { ...state, failed }).catch((another: unknown) => debug(summarize(another)));
    throw error;
  }
}
