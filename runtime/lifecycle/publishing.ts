import { writeFileSync } from "node:fs";
import { bestEffort } from "../../common/best-effort.ts";
import { remove } from "../../common/files.ts";
import { debug, summarize } from "../../common/messages.ts";
import { appOf, writeSharedBundle, type App } from "../app.ts";
import { withCurrentPlugins } from "../plugins/added.ts";
import { writeAliases } from "../store/payloads.ts";
import { removeUnused } from "../store/sweep.ts";
import { withLockIfFree, writeState } from "../store/writing.ts";
import { readState, type Generation, type State, type StateDraft } from "../warm/state.ts";

/** Makes a generation the current one, and deletes what is no longer needed. Needs the lock. */
export async function switchTo(app: App, draft: StateDraft): Promise<State> {
  const incoming = await appOf(app, draft.current);
  const { layout, manifest } = incoming;
  bestEffort(() => remove(layout.scratch));
  await writeSharedBundle(incoming);
  const state = await writeState(layout, draft);
  await writeAliases(layout, manifest);
  await removeUnused(layout, state, manifest.uv.version);
  return state;
}

/**
 * Saves new interpreter stamps, plugins and links, unless another process holds the lock: a start never waits for
 * this. The plugins in `dismissed` are not tried again.
 */
export async function refreshState(
  { layout }: App,
  { id, pythonVersion, interpreterStamps }: Generation,
  dismissed: string[] = [],
): Promise<void> {
  await withLockIfFree(layout, async () => {
    const state = readState(layout.state);
    if (state?.current.id !== id) return;
    const current = { ...withCurrentPlugins(state, dismissed), pythonVersion, interpreterStamps };
    await writeState(layout, { ...state, current });
  }).catch((error: unknown) => debug(summarize(error)));
}

export function recordCheck({ layout, manifest }: App): void {
  if (manifest.autoUpdate?.intervalSeconds) bestEffort(() => writeFileSync(layout.lastCheck, `${Date.now()}\n`));
}
