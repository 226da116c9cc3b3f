import type { App } from "../app.ts";
import { switchTo } from "../install/ensure.ts";
import { recordingFailure } from "../install/failures.ts";
import { buildGeneration } from "../install/generation.ts";
import type { State, StateDraft } from "../warm/state.ts";
import { dropReplacedPackages } from "./cache-trimming.ts";

/** Builds `version` beside the current generation and switches to it. Needs the lock. */
export function applyUpdate(app: App, state: StateDraft, version: string): Promise<State> {
  return recordingFailure(app, state, version, async () => {
    await dropReplacedPackages(app, state.current, state.previous);
    return switchTo(app, { current: await buildGeneration(app, "update", version), previous: state.current });
  });
}
