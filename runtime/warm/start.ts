import { appBundlePath, appEnvironment } from "./app-environment.ts";
import { calledCommand } from "./called-as.ts";
import { handOver } from "./handover.ts";
import { findInstallation } from "./installation.ts";
import { ownPayload, fileStatus } from "./quick-files.ts";
import { supersedes } from "./release.ts";
import { isCheckDue, UPDATER_VARIABLE } from "./schedule.ts";
import { claimWarmStart, isStateStale } from "./stale-state.ts";
import { isIntact } from "./state.ts";
import { loadOnlySystemDlls } from "./windows.ts";

// The warm start. The first use of anything in Bun has a price: over 1 ms for a `node:` module, 0.3 ms for `Buffer`,
// and up to 0.1 ms for each array method that takes a callback. So this folder, and what it takes from
// `common/`, does without them.

/** Starts the app, or returns false if anything else has to be done. cold.ts then starts over, and reports errors. */
export function startWarm(): boolean {
  try {
    const carried = ownPayload().manifest;
    if (process.platform === "win32" && carried.desktop) loadOnlySystemDlls();
    // An app with windows may need its launcher to stay, and to report a crash.
    if (carried.desktop || carried.recipe.gui) return false;
    const found = findInstallation(carried);
    const { layout, state } = found;
    if (!state || process.env.UVBOX_DEBUG || process.env[UPDATER_VARIABLE] || supersedes(carried, state, layout))
      return false;
    const generation = state.current;
    const manifest = generation.release?.manifest ?? carried;
    if (manifest.web || process.argv[2] === manifest.selfCommand || !isIntact(generation, layout)) return false;
    const bundle = appBundlePath(manifest, found);
    if (isCheckDue(manifest, layout) || (bundle && !fileStatus(bundle)) || isStateStale(layout, state)) return false;
    const called = calledCommand(manifest, generation);
    if (!called || !claimWarmStart(layout, generation, manifest)) return false;
    void handOver({ ...called, changes: appEnvironment(manifest, generation, bundle) });
    return true;
  } catch {
    return false;
  }
}
