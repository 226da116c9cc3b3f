import { UserError } from "../../common/errors.ts";
import { step } from "../../common/events.ts";
import { listFolder } from "../../common/files.ts";
import { say, summarize } from "../../common/messages.ts";
import { sameVersion } from "../../common/python/version.ts";
import { trimCache } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import type { OfferedVersion } from "../channels/channel.ts";
import { channelOf } from "../channels/choose.ts";
import type { InstallReason } from "../install/attempts.ts";
import { describeVersionChange, labelOf } from "../labels.ts";
import { withPlugins } from "../plugins/restore.ts";
import { environmentOf } from "../python/environment.ts";
import { recordingFailure, recordCheck } from "../store/records/updates.ts";
import { openUvForWriting } from "../uv.ts";
import { hasEssentials, type Generation, type State, type StateDraft } from "../warm/state.ts";
import { switchTo } from "./publishing.ts";
import { choosePrevious, usablePrevious } from "./usable.ts";

// The actions that decision.ts chooses among. All of them need the lock.

/** A first installation: of the `wanted` version, else of the one that the channel chooses. */
export async function installFirst(app: App, reason: InstallReason, wanted?: OfferedVersion): Promise<State> {
  step(`Setting up ${app.manifest.name}`, "prepare");
  if (app.manifest.autoUpdate?.intervalSeconds) recordCheck(app.layout, "newly installed");
  const channel = channelOf(app);
  const current = wanted && (await channel.install(reason, wanted.version, wanted.published));
  return switchTo(app, current ? { current } : await channel.installFirst(reason));
}

/** Reinstalls the current version. If that fails, falls back to the previous one, then to a fresh install. */
async function reinstall(app: App, state: StateDraft, reason: InstallReason): Promise<StateDraft> {
  const channel = channelOf(app);
  const { version } = state.current;
  try {
    return { ...state, current: await channel.install(reason, version) };
  } catch (error) {
    if (!(error instanceof UserError) || reason === "force") throw error;
    const previous = await usablePrevious(app, state);
    if (!previous && !channel.canFallBackToFreshInstall(error)) throw error;
    say(`warning: ${labelOf(app.manifest, version)} cannot be installed again: ${summarize(error)}`);
    return previous ? { current: await withPlugins(app, previous, state) } : channel.installFirst("first");
  }
}

export async function repair(app: App, state: StateDraft, reason: InstallReason): Promise<State> {
  if (reason === "force") step(`Setting up ${app.manifest.name}`, "prepare");
  else step(`Repairing ${app.manifest.name}`, "repair");
  return switchTo(app, await reinstall(app, state, reason), reason);
}

function packagesIn(generation: Generation): string[] {
  return listFolder(environmentOf(generation).sitePackages).filter((name) => name.endsWith(".dist-info"));
}

/**
 * Keeps uv's cache from growing with every update, by dropping the packages that the last update replaced. uv drops
 * all versions of a package at once, so this comes before the next install, which fetches what it needs again.
 */
async function evictReplacedPackages(app: App, { current, previous }: StateDraft): Promise<void> {
  if (!previous || !hasEssentials(previous) || !hasEssentials(current)) return;
  const kept = packagesIn(current);
  const replaced = packagesIn(previous).filter((folder) => !kept.includes(folder));
  const names = replaced.map((folder) => folder.slice(0, folder.indexOf("-")));
  if (names.length > 0) await trimCache(await openUvForWriting(app), ["clean", "--", ...names]);
}

/** Builds a version beside the current generation, checks it, and switches to it. */
export function updateTo(
  app: App,
  state: StateDraft,
  { version, digest, published }: OfferedVersion,
  { reason = "update", declined }: { reason?: InstallReason; declined?: string[] } = {},
): Promise<State> {
  const attempt = { version, digest, by: app.executable.manifest.release?.digest };
  return recordingFailure(app.layout, state, attempt, async () => {
    await evictReplacedPackages(app, state);
    const current = await channelOf(app).install(reason, version, published);
    return switchTo(app, { current, previous: choosePrevious(app, state, current), declined }, reason);
  });
}

export function installCarriedRelease(app: App, state: StateDraft, reason: InstallReason): Promise<State> {
  const { name, releaseVersion: version, release } = app.executable.manifest;
  step(`Updating ${name} ${describeVersionChange(state.current.version, version)}`, "update");
  return updateTo(app, state, { version, digest: release?.digest }, { reason });
}

/** The versions that automatic updates must skip, now that the user has picked `chosen`. */
export function versionsToDecline({ executable }: App, state: StateDraft, chosen: string, offered?: string): string[] {
  const carried = executable.manifest.release && executable.manifest.releaseVersion;
  const all = [state.current.version, state.failed?.version, offered, carried, ...(state.declined ?? [])];
  return [...new Set(all)].filter((each): each is string => !!each && !sameVersion(each, chosen));
}

/** Makes the previous generation the current one again, with no network. */
export async function rollBack(app: App, state: StateDraft, previous: Generation, offered?: string): Promise<State> {
  const declined = versionsToDecline(app, state, previous.version, offered);
  return switchTo(app, { current: await withPlugins(app, previous, state), previous: state.current, declined });
}
