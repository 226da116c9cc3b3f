import { join } from "node:path";
import { bestEffort, logFailure } from "../../common/best-effort.ts";
import { publishText, remove } from "../../common/files.ts";
import { appOf, writeSharedBundle, type App } from "../app.ts";
import type { InstallReason } from "../install/attempts.ts";
import { withCurrentPlugins } from "../plugins/added.ts";
import { stopWarmStarts } from "../store/app-files/start-marks.ts";
import { removeUnused } from "../store/cleanup/sweep.ts";
import { recordRelease } from "../store/records/trust.ts";
import { withLockIfFree, writeState } from "../store/writing.ts";
import { readState, type Generation, type State, type StateDraft } from "../warm/state.ts";
import { RESTORES_SHIPPED, acquireAppFiles, withFilesLock } from "./first-start.ts";

/** Makes a generation the current one, and deletes what is no longer needed. Needs the lock. */
export async function switchTo(app: App, draft: StateDraft, reason?: InstallReason): Promise<State> {
  const incoming = await appOf(app, draft.current);
  const { layout, manifest } = incoming;
  bestEffort(() => remove(layout.scratch));
  await writeSharedBundle(incoming);
  const folder = join(layout.tools, draft.current.id);
  // After a rollback, the generation must get the app's files back before it may start warm.
  if (readState(layout.state)?.current.id !== draft.current.id) stopWarmStarts(folder);
  if (reason === "force") await publishText(join(folder, RESTORES_SHIPPED), "");
  const state = await writeState(layout, draft);
  await recordRelease(layout, manifest);
  // In an installation for all users the files move now, since other users' starts could not move them.
  const deferMove = !layout.isForAllUsers && reason !== "force";
  await withFilesLock(incoming, state.current, () => acquireAppFiles(incoming, state.current, deferMove)).catch(
    logFailure,
  );
  await removeUnused(layout, state, manifest.uv.version);
  return state;
}

/**
 * Saves new interpreter stamps, plugins and links. If another process holds the lock, does nothing, so that a start
 * never waits. `dismissed` names the plugins that the user has uninstalled.
 */
export async function refreshState(
  { layout }: App,
  { id, pythonVersion, interpreterStamps }: Generation,
  dismissed: string[] = [],
): Promise<void> {
  await withLockIfFree(layout, async (state) => {
    if (state.current.id !== id) return;
    const current = { ...withCurrentPlugins(state, dismissed), pythonVersion, interpreterStamps };
    await writeState(layout, { ...state, current });
  }).catch(logFailure);
}
