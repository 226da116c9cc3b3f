import { quietly, warn } from "../../common/events.ts";
import { say, summarize } from "../../common/messages.ts";
import type { App } from "../app.ts";
import { describeVersion, productName } from "../labels.ts";
import { carriedReleaseStatus, type Ready, type StartOptions } from "../lifecycle/ensure.ts";
import { hasTimedOutRecently, lastCheck, recordCheck, recordTimeout } from "../store/records/updates.ts";
import { isCheckDue, isAutoUpdateEnabled } from "../warm/schedule.ts";
import { isIntact, readState, type StateDraft } from "../warm/state.ts";
import { relayUpdater, startUpdater } from "./updater-process.ts";

// Starts the updater, and decides how long the user's start waits for it.

async function waitForUpdater({ app, state }: Ready): Promise<void> {
  const { layout, manifest, executable } = app;
  // A user who starts a newer executable expects its version, so we wait for it even with background updates.
  const isCarried = carriedReleaseStatus(app, state) === "newer";
  recordCheck(layout, lastCheck(layout)?.result ?? "begun");
  const output = await startUpdater(isCarried || !(manifest.autoUpdate?.background || hasTimedOutRecently(layout)));
  const status = output ? await quietly(() => relayUpdater(output, isCarried ? "installing" : "checking")) : "ended";
  const latest = readState(layout.state) ?? state;
  const [name, running] = [productName(manifest), describeVersion(latest.current.version)];
  if (carriedReleaseStatus(app, latest) === "newer")
    say(`${name} ${executable.manifest.releaseVersion} is still being set up, so ${running} runs this time`);
  else if (status === "ended" || isCarried) return;
  else if (status === "installing") say(`The update of ${name} goes on in the background, and ${running} runs`);
  else {
    recordTimeout(layout);
    warn(`the check for a new ${name} timed out, so ${running} runs; the check goes on in the background`);
  }
}

/** Gives the state to run. Nothing here may stop the app from starting. */
export async function updateAutomatically(ready: Ready): Promise<StateDraft> {
  const { layout } = ready.app;
  await waitForUpdater(ready).catch((error: unknown) => warn(`cannot check for updates: ${summarize(error)}`));
  const latest = readState(layout.state);
  return latest && isIntact(latest.current, layout) ? latest : ready.state;
}

/** A release with embedded wheels needs no network, so it is installed at once and not by the updater. */
export function startOptions({ manifest, layout }: App): StartOptions {
  const defersCarried = isAutoUpdateEnabled(manifest, layout) && manifest.recipe.method !== "embedded";
  return { isCheckDue: isCheckDue(manifest, layout), defersCarried };
}
