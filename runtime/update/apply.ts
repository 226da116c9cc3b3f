import { debug, summarize } from "../../common/messages.ts";
import type { App } from "../app.ts";
import { switchTo } from "../install/ensure.ts";
import { buildGeneration } from "../install/generation.ts";
import { writeState } from "../store/writing.ts";
import type { State, StateDraft } from "../warm/state.ts";
import { dropReplacedPackages } from "./cache-trimming.ts";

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
    const failed = { version, at: Date.now() };
    await writeState(app.layout, { ...state, failed }).catch((another: unknown) => debug(summarize(another)));
    throw error;
  }
}

/** Builds `version` beside the current generation and switches to it. Needs the lock. */
export function applyUpdate(app: App, state: StateDraft, version: string): Promise<State> {
  return recordingFailure(app, state, version, async () => {
    await dropReplacedPackages(app, state.current, state.previous);
    return switchTo(app, { current: await buildGeneration(app, "update", version), previous: state.current });
  });
}
