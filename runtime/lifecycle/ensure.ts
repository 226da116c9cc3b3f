import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { warn } from "../../common/events.ts";
import { debug, summarize } from "../../common/messages.ts";
import { appOf, ownApp, type App } from "../app.ts";
import type { InstallReason } from "../install/attempts.ts";
import { describeVersion, productName } from "../labels.ts";
import { hasLostShippedFiles } from "../store/app-files/inventory.ts";
import { completeTrees } from "../store/app-files/tree.ts";
import { removeTemporaryFiles } from "../store/cleanup/sweep.ts";
import { recoverState } from "../store/generations.ts";
import { recentFailure } from "../store/records/updates.ts";
import { withLock } from "../store/writing.ts";
import { isRoot } from "../warm/machine-wide.ts";
import { supersedes } from "../warm/release.ts";
import { isStateStale } from "../warm/stale-state.ts";
import { readState, type StateDraft } from "../warm/state.ts";
import { installFirst, repair, installCarriedRelease } from "./actions.ts";
import { decide, type Action, type Situation } from "./decision.ts";
import { refreshState, switchTo } from "./publishing.ts";
import { usableGeneration } from "./usable.ts";

export interface Ready {
  /** Its `layout` is the installation that will run. */
  app: App;
  state: StateDraft;
  /** The decision that led here. With `update`, the check is still to be made. */
  action: Action;
}

export function carriedReleaseStatus(
  { executable: { manifest }, layout }: App,
  state: StateDraft | undefined,
): Situation["carried"] {
  if (!state || !supersedes(manifest, state, layout)) return "nothing newer";
  // An executable tries its own release first. So if it has failed at any update, its own release has failed too.
  return recentFailure(state)?.by === manifest.release?.digest ? "newer, but just failed" : "newer";
}

/** The part of the situation that depends on how the launcher was called. */
export type StartOptions = Omit<Situation, "access" | "installed" | "carried">;

/** Inspects the installation and decides. `runnable` is set only if the current generation can run. */
async function assess(app: App, state: StateDraft | undefined, options: StartOptions) {
  const hasGaps = state && completeTrees([dirname(state.current.environment)]).some(hasLostShippedFiles);
  const current = hasGaps ? undefined : await usableGeneration(app, state?.current);
  const installed = !state ? "nothing" : !current ? "broken" : current.shared ? "shared" : "private";
  const action = decide({ ...options, access: app.layout, installed, carried: carriedReleaseStatus(app, state) });
  return { action, runnable: state && current && { ...state, current } };
}

/** Decides and acts. Needs the lock. */
export async function installUnderLock(app: App, state = recoverState(app.layout), isForced = false): Promise<Ready> {
  const { action, runnable } = await assess(app, state, { isForced });
  const reason = (usual: InstallReason) => (isForced ? "force" : usual);
  const act = () => {
    if (!state) return installFirst(app, reason("first"));
    if (action === "take carried release") return installCarriedRelease(app, state, reason("update"));
    if (action === "repair" || !runnable) return repair(app, state, reason("repair"));
    // Nothing to install, but the state must be saved: it may have been recovered, or Python may have been upgraded.
    removeTemporaryFiles(app.layout);
    return switchTo(app, runnable);
  };
  return { app, action, state: await act() };
}

/** After an optional update has failed: warns, and returns the installed version. */
function keepInstalled(app: App, state: StateDraft, error: unknown): Ready {
  const { manifest } = app.executable;
  const target = supersedes(manifest, state, app.layout) ? ` to ${manifest.releaseVersion}` : "";
  const running = describeVersion(state.current.version);
  // A user who has no installation of their own cannot fix this, and would see the warning at every start.
  const report = (app.own && existsSync(app.own.app)) || isRoot() ? warn : debug;
  report(`cannot update ${productName(manifest)}${target}, so ${running} runs: ${summarize(error)}`);
  return { app, state, action: "run" };
}

async function decideAndAct(app: App, options: StartOptions): Promise<Ready> {
  const state = readState(app.layout.state);
  const { action, runnable } = await assess(app, state, options);
  if (state && runnable && (action === "run" || action === "update")) {
    if (runnable.current !== state.current || isStateStale(app.layout, state))
      await refreshState(app, runnable.current);
    return { app, state: runnable, action };
  }
  // Another process may do the work while we wait for the lock, so the decision is made again under it.
  const act = async () =>
    action === "use own installation" ? decideAndAct(ownApp(app), {}) : withLock(app, () => installUnderLock(app));
  return runnable ? act().catch((error: unknown) => keepInstalled(app, runnable, error)) : act();
}

/** Installs or repairs if needed, and locks only then. The returned app has its generation's settings. */
export async function ensureInstalled(app: App, options: StartOptions = {}): Promise<Ready> {
  const ready = await decideAndAct(app, options);
  return { ...ready, app: await appOf(ready.app, ready.state.current) };
}
