import { quietly, warn } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { debug, say, summarize } from "../../common/messages.ts";
import { DownloadError } from "../../common/network/http.ts";
import { isPrerelease, newest, sameVersion } from "../../common/python/version.ts";
import { UvError } from "../../common/uv/run.ts";
import { appOf, ownApp, type App } from "../app.ts";
import { channelOf } from "../channels/choose.ts";
import { ensureInstalled, recordCheck, type Ensured } from "../install/ensure.ts";
import { hasJustFailed, recordingFailure } from "../install/failures.ts";
import { describeMove, describeVersion, productOf } from "../labels.ts";
import { tryLock } from "../store/lock.ts";
import { whileLocked, writeState } from "../store/writing.ts";
import { uvPath } from "../uv/acquire.ts";
import { openUv } from "../uv/open.ts";
import { isIntact, readState, type Generation, type StateDraft } from "../warm/state.ts";
import { applyUpdate } from "./apply.ts";

/** Leaves room to start and to give up within two seconds. */
const CHECK_DEADLINE_MS = 1900;

function isWanted(app: App, state: StateDraft, version: string): boolean {
  const { current, declined } = state;
  if (sameVersion(version, current.version) || declined?.some((each) => sameVersion(each, version))) return false;
  if (hasJustFailed(state, version)) return false;
  const onPrerelease = channelOf(app).keepsPrerelease && isPrerelease(current.version);
  return !onPrerelease || newest([version, current.version]) === version;
}

/** uv may take longer to fetch than a check may last, so this is an update of its own, and is not retried on every start. */
async function restoreUv(app: App): Promise<boolean> {
  const { layout, manifest } = app;
  const version = `uv ${manifest.uv.version}`;
  const release = tryLock(layout.lock);
  if (!release) return false;
  return whileLocked(layout, release, async () => {
    const state = readState(layout.state);
    if (!state || hasJustFailed(state, version)) return false;
    await recordingFailure(app, state, version, () => openUv(app));
    return true;
  });
}

async function moveTo(app: App, version: string): Promise<void> {
  const { layout, manifest } = app;
  const release = tryLock(layout.lock);
  if (!release) return debug("another process is updating");
  await whileLocked(layout, release, async () => {
    const state = readState(layout.state);
    if (!state) return;
    if (isWanted(app, state, version)) {
      await applyUpdate(app, state, version);
      say(`Updated ${productOf(manifest)} ${describeMove(state.current.version, version)}`);
    } else if (sameVersion(version, state.current.version)) await writeState(layout, { ...state, declined: undefined });
  });
}

async function checkAndUpdate(app: App, state: StateDraft): Promise<Generation> {
  const name = productOf(app.manifest);
  let version: string | undefined;
  recordCheck(app);
  try {
    await quietly(async () => {
      const channel = channelOf(app);
      if (channel.asksUv && !isFile(uvPath(app)) && !(await restoreUv(app))) return;
      version = await channel.announced({ python: state.current.python, deadlineMs: CHECK_DEADLINE_MS });
      // Once the publisher announces the version that the user went back to, the rollback has served its purpose.
      const endsRollback = state.declined && version && sameVersion(version, state.current.version);
      if (version && (endsRollback || isWanted(app, state, version))) await moveTo(app, version);
    });
  } catch (error) {
    const failure = version ? `cannot update ${name} to ${describeVersion(version)}` : `cannot check for a new ${name}`;
    say(`warning: ${failure}, so ${describeVersion(state.current.version)} runs: ${summarize(error)}`);
    // The check had no time for the system's store. The next one finds it saved.
    if (error instanceof UvError ? error.isUntrusted : error instanceof DownloadError && error.facts.isUntrusted)
      app.network.widenTrust(true);
  }
  // Another process may have updated meanwhile, and swept the generation that we began with.
  const latest = readState(app.layout.state)?.current;
  return latest && isIntact(latest, app.layout) ? latest : state.current;
}

/** An installation in another user's home is never written, so its first update is an installation of our own. */
async function leaveBorrowed({ app, state }: Ensured): Promise<{ app: App; generation: Generation }> {
  try {
    const own = await ensureInstalled(ownApp(app));
    return { app: own.app, generation: own.state.current };
  } catch (error) {
    warn(
      `cannot update ${productOf(app.manifest)}, so ${describeVersion(state.current.version)} runs: ${summarize(error)}`,
    );
    return { app, generation: state.current };
  }
}

/** Checks, updates where it should, and returns what to run. Nothing here may stop the app from starting. */
export async function updateAutomatically(ensured: Ensured): Promise<{ app: App; generation: Generation }> {
  const { app, state } = ensured;
  if (app.layout.isBorrowed) return leaveBorrowed(ensured);
  const generation = await checkAndUpdate(app, state);
  return { app: await appOf(app, generation), generation };
}
