import { UserError } from "../../common/errors.ts";
import { step } from "../../common/events.ts";
import { say, summarize } from "../../common/messages.ts";
import type { App } from "../app.ts";
import { channelOf } from "../channels/choose.ts";
import type { InstallReason } from "../install/attempts.ts";
import { describeMove, labelOf } from "../labels.ts";
import { withPlugins } from "../plugins/restore.ts";
import { recordingFailure } from "../store/failures.ts";
import type { State, StateDraft } from "../warm/state.ts";
import { dropReplacedPackages } from "./cache-trimming.ts";
import { recordCheck, switchTo } from "./publishing.ts";
import { usable } from "./usable.ts";

// What a decision can lead to. All of these need the lock.

/** A first installation: of `version`, else of what the channel chooses. */
export async function installFirst(app: App, reason: InstallReason, version?: string): Promise<State> {
  step(`Setting up ${app.manifest.name}`);
  recordCheck(app);
  const channel = channelOf(app);
  return switchTo(
    app,
    version ? { current: await channel.install(reason, version) } : await channel.installFirst(reason),
  );
}

/** Installs the same version again; failing that, takes the previous one; failing that, what a first run would get. */
async function reinstall(app: App, state: StateDraft, reason: InstallReason): Promise<StateDraft> {
  const channel = channelOf(app);
  const { version } = state.current;
  try {
    return { ...state, current: await channel.install(reason, version) };
  } catch (error) {
    if (!(error instanceof UserError) || reason === "force") throw error;
    const previous = await usable(app, state.previous);
    if (!previous && !channel.canStartOver(error)) throw error;
    say(`warning: ${labelOf(app.manifest, version)} cannot be installed again: ${summarize(error)}`);
    return previous ? { current: await withPlugins(app, previous, state) } : channel.installFirst("first");
  }
}

export async function repair(app: App, state: StateDraft, reason: InstallReason): Promise<State> {
  step(`${reason === "force" ? "Setting up" : "Repairing"} ${app.manifest.name}`);
  return switchTo(app, await reinstall(app, state, reason), reason);
}

/** Builds `version` beside the current generation, and switches to it. */
export function updateTo(
  app: App,
  state: StateDraft,
  version: string,
  reason: InstallReason = "update",
): Promise<State> {
  return recordingFailure(app.layout, state, { version, by: app.executable.manifest.release?.digest }, async () => {
    await dropReplacedPackages(app, state.current, state.previous);
    return switchTo(app, { current: await channelOf(app).install(reason, version), previous: state.current }, reason);
  });
}

export function takeCarriedRelease(app: App, state: StateDraft, reason: InstallReason): Promise<State> {
  const { name, releaseVersion } = app.executable.manifest;
  step(`Updating ${name} ${describeMove(state.current.version, releaseVersion)}`);
  return updateTo(app, state, releaseVersion, reason);
}
