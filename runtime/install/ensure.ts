import { existsSync, realpathSync, writeFileSync } from "node:fs";
import { sep } from "node:path";
import { UserError } from "../../common/errors.ts";
import { step, warn } from "../../common/events.ts";
import { isFile, publishText, remove } from "../../common/files.ts";
import { debug, say, summarize } from "../../common/messages.ts";
import { minorOf } from "../../common/python/version.ts";
import { bestEffort } from "../../common/best-effort.ts";
import { UvError } from "../../common/uv/run.ts";
import { appOf, ownApp, writableApp, type App } from "../app.ts";
import { channelOf } from "../channels/choose.ts";
import { describeMove, labelOf } from "../labels.ts";
import { withCurrentPlugins } from "../plugins/added.ts";
import { withPlugins } from "../plugins/restore.ts";
import { probePython, stampInterpreter } from "../python/probe.ts";
import { tryLock } from "../store/lock.ts";
import { writeAliases } from "../store/payloads.ts";
import { recoverState, removeTemporaryFiles, removeUnused } from "../store/sweep.ts";
import { waitForLock, whileLocked, writeState } from "../store/writing.ts";
import { uvPath } from "../uv/acquire.ts";
import { openUv } from "../uv/open.ts";
import { appBundlePath } from "../warm/app-environment.ts";
import { supersedes } from "../warm/release.ts";
import { hasEssentials, isIntact, readState, type Generation, type State, type StateDraft } from "../warm/state.ts";
import { isStateStale } from "../warm/stale-state.ts";
import type { InstallReason } from "./attempts.ts";
import { hasJustFailed, recordingFailure } from "./failures.ts";
import { buildGeneration } from "./generation.ts";

/** The generation as it can be run now: as it is, or with new stamps where its Python got a compatible upgrade. */
export async function usable({ layout }: App, generation: Generation | undefined): Promise<Generation | undefined> {
  if (!generation || !hasEssentials(generation)) return undefined;
  if (isIntact(generation, layout)) return generation;
  try {
    // A copy of another user's folder still names that user's files.
    if (!realpathSync(generation.environment).startsWith(realpathSync(layout.tools) + sep)) return undefined;
    const python = await probePython(generation.python);
    if (!python || minorOf(python.version) !== minorOf(generation.pythonVersion)) return undefined;
    const interpreterStamps = stampInterpreter(generation.python, python);
    // A Python that has lost its standard library may start all the same, on another installation's.
    const [, base = "", landmark = ""] = Object.keys(generation.interpreterStamps);
    const isWhole = !(base in interpreterStamps) || !landmark || existsSync(landmark);
    return isWhole ? { ...generation, pythonVersion: python.version, interpreterStamps } : undefined;
  } catch (error) {
    debug(`the environment does not run: ${summarize(error)}`);
    return undefined;
  }
}

/** Makes a generation the current one. Needs the lock. */
export async function switchTo(app: App, draft: StateDraft): Promise<State> {
  const { layout, manifest, network } = await appOf(app, draft.current);
  bestEffort(() => remove(layout.scratch));
  const bundle = layout.isShared && appBundlePath(manifest, { layout, own: undefined });
  if (bundle) await publishText(bundle, network.trustedRoots());
  const state = await writeState(layout, draft);
  await writeAliases(layout, manifest);
  await removeUnused(layout, state, manifest.uv.version);
  return state;
}

export function recordCheck({ layout, manifest }: App): void {
  if (manifest.autoUpdate?.intervalSeconds) bestEffort(() => writeFileSync(layout.lastCheck, `${Date.now()}\n`));
}

async function installAfresh(app: App, reason: InstallReason, chosen?: string): Promise<StateDraft> {
  const build = (version?: string) => buildGeneration(app, reason, version);
  recordCheck(app);
  if (chosen) return { current: await build(chosen) };
  return channelOf(app).installFirst(build);
}

/** The same version again; failing that, the previous one; failing that, what a first run would get. */
async function reinstall(app: App, state: StateDraft, reason: InstallReason): Promise<StateDraft> {
  const { hasOtherVersions, startsOffline, onlyAdvances } = channelOf(app);
  const version = hasOtherVersions ? state.current.version : undefined;
  try {
    return { ...state, current: await buildGeneration(app, reason, version) };
  } catch (error) {
    if (!(error instanceof UserError) || version === undefined || reason === "force") throw error;
    const previous = await usable(app, state.previous);
    const hasOtherChoice = startsOffline || (error instanceof UvError && !error.isNetworkFailure);
    if (!previous && (!hasOtherChoice || onlyAdvances)) throw error;
    say(`warning: ${labelOf(app.manifest, version)} cannot be installed again: ${summarize(error)}`);
    return previous ? { current: await withPlugins(app, previous, state) } : installAfresh(app, "first");
  }
}

export interface Ensured {
  /** With the installation that is to run. */
  app: App;
  state: StateDraft;
  /** Whether it was installed just now. */
  isNew: boolean;
}

/** Installs or repairs as needed. `version` is for a first install. Needs the lock. */
export async function installUnderLock(
  app: App,
  { force = false, version }: { force?: boolean; version?: string } = {},
): Promise<Ensured> {
  const state = recoverState(app.layout);
  // One that root made for itself may stand on a Python that nobody else can run.
  const suits = !app.layout.isShared || state?.current.shared;
  const current = force || !suits ? undefined : await usable(app, state?.current);
  if (state && supersedes(app.executable.manifest, state)) {
    const { releaseVersion } = app.executable.manifest;
    step(`Updating ${app.manifest.name} ${describeMove(state.current.version, releaseVersion)}`);
    const build = async () =>
      switchTo(app, {
        current: await buildGeneration(app, force ? "force" : "update", releaseVersion),
        previous: state.current,
      });
    return { app, state: await recordingFailure(app, state, releaseVersion, build), isNew: true };
  }
  if (state && current) {
    const isPublished = current === state.current && readState(app.layout.state);
    if (isPublished && !app.layout.isShared) return { app, state, isNew: false };
    removeTemporaryFiles(app.layout);
    return { app, state: await switchTo(app, { ...state, current }), isNew: false };
  }
  step(`${state && !force ? "Repairing" : "Setting up"} ${app.manifest.name}`);
  const draft = await (state
    ? reinstall(app, state, force ? "force" : "repair")
    : installAfresh(app, force ? "force" : "first", version));
  return { app, state: await switchTo(app, draft), isNew: true };
}

export async function withLock<T>(app: App, work: () => Promise<T>): Promise<T> {
  return whileLocked(app.layout, await waitForLock(app.layout, app.manifest.name), work);
}

export async function ensureUv(app: App): Promise<void> {
  if (!isFile(uvPath(app))) await withLock(app, () => openUv(app));
}

/** Saves new stamps, added packages and links where that is possible at once. An app that runs is not held up for it. */
export async function refreshState(
  { layout }: App,
  { id, pythonVersion, interpreterStamps }: Generation,
  dismissed: string[] = [],
): Promise<void> {
  try {
    const release = tryLock(layout.lock);
    try {
      const state = release && readState(layout.state);
      if (state?.current.id !== id) return;
      await writeState(layout, {
        ...state,
        current: { ...withCurrentPlugins(state, dismissed), pythonVersion, interpreterStamps },
      });
    } finally {
      release?.();
    }
  } catch (error) {
    debug(summarize(error));
  }
}

/** Installs the newer release that the executable carries. Where that fails, the installed one runs. */
async function adoptCarriedRelease(running: Ensured): Promise<Ensured> {
  const { app, state } = running;
  const { name, releaseVersion, release } = app.executable.manifest;
  // What failed under that version for another executable may have been other bytes.
  if (hasJustFailed(state, releaseVersion) && state.failed?.by === release?.digest) return running;
  let canWrite = !app.layout.isBorrowed;
  try {
    const writable = writableApp(app);
    return await withLock(writable, () => {
      canWrite = true;
      return installUnderLock(writable);
    });
  } catch (error) {
    // A user with no place of their own can do nothing about it, and would be told at every start.
    const tell = canWrite ? warn : debug;
    tell(`cannot update ${name} to ${releaseVersion}, so ${state.current.version} runs: ${summarize(error)}`);
    return running;
  }
}

async function findOrInstall(app: App): Promise<Ensured> {
  const state = readState(app.layout.state);
  const current = await usable(app, state?.current);
  if (app.layout.isBorrowed)
    return state && current ? { app, state: { ...state, current }, isNew: false } : findOrInstall(ownApp(app));
  if (!state || !current) {
    // After a wait for another process's first run, there is no more need to check for updates than after our own.
    return { ...(await withLock(app, () => installUnderLock(app))), ...(!state && { isNew: true }) };
  }
  if (current !== state.current || isStateStale(app.layout, state)) await refreshState(app, current);
  return { app, state: { ...state, current }, isNew: false };
}

/** Takes the lock only where there is something to install. The app in the result has its generation's settings. */
export async function ensureInstalled(app: App): Promise<Ensured> {
  const found = await findOrInstall(app);
  const ensured = supersedes(app.executable.manifest, found.state) ? await adoptCarriedRelease(found) : found;
  return { ...ensured, app: await appOf(ensured.app, ensured.state.current) };
}
