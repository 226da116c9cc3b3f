import { dirname, join } from "node:path";
import { logFailure } from "../../common/best-effort.ts";
import { isDiskFull, UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { debug, summarize } from "../../common/messages.ts";
import { appOf, type App } from "../app.ts";
import { labelOf } from "../labels.ts";
import { listAppFiles, hasAppFiles, takeInventory } from "../store/app-files/inventory.ts";
import { hasStarted, readPendingUpdate, writePendingUpdate } from "../store/app-files/start-marks.ts";
import { removeUnused } from "../store/cleanup/sweep.ts";
import { generationFolder, readRecord, RECORD_FILE } from "../store/generations.ts";
import { generationsInUse } from "../store/in-use.ts";
import { withLockIfFree } from "../store/writing.ts";
import { holdOpen } from "../warm/quick-files.ts";
import { claimWarmStart } from "../warm/stale-state.ts";
import { readState, type Generation, type State } from "../warm/state.ts";
import { otherGenerations, acquireAppFiles, withFilesLock } from "./first-start.ts";
import { usableGeneration } from "./usable.ts";

// Chooses the generation that a start runs. That is always the one that owns the app's files.

/** How long an app that restarts itself has to end. */
const RESTART_WAIT_MS = 5000;

/** For a start that comes from the app itself: waits for the app to end, once for each update. */
async function waitForRestart(app: App, generation: Generation): Promise<void> {
  const folder = generationFolder(app.layout, generation);
  // This records the update as pending, which tells us the generation to wait for.
  await withFilesLock(app, generation, () => acquireAppFiles(app, generation, true)).catch(logFailure);
  const wait = readPendingUpdate(folder);
  if (!wait || wait.hasTimedOut) return;
  for (const end = Date.now() + RESTART_WAIT_MS; Date.now() < end; await Bun.sleep(50))
    if ((await generationsInUse([wait.folder])).length === 0) return;
  await writePendingUpdate(folder, { ...wait, hasTimedOut: true }, app.layout.fileMode).catch(logFailure);
}

/** After a failed move, such as on a full disk: warns, and returns the folder that must run for now, if any. */
function ownerAfterFailedMove(app: App, generation: Generation, error: unknown): string | undefined {
  const folder = generationFolder(app.layout, generation);
  const owner = otherGenerations(app, folder).find((tree) => hasAppFiles(takeInventory(tree)))?.folder;
  if (!owner) return void debug(`left for the next start: ${summarize(error)}`);
  if (hasStarted(folder) || listAppFiles([folder]).length > 0)
    return void warn(`some of the app's files stay in \`${owner}\` for now: ${summarize(error)}`);
  const until = isDiskFull(error) ? "there is room for" : "its files can move to";
  warn(`${labelOf(app.manifest, readRecord(owner)?.version)} runs until ${until} the new version: ${summarize(error)}`);
  return owner;
}

/** Tries to move the app's files to the current generation. If they stay, `owner` is the folder that has them. */
async function resolveOwner(app: App, given: Generation): Promise<{ current: Generation; owner?: string }> {
  const { layout } = app;
  if (!layout.isWritable) return { current: given, owner: readPendingUpdate(generationFolder(layout, given))?.folder };
  let current = given;
  const owner = await withFilesLock(app, given, async () => {
    // An update may have been published since this start read the state.
    const latest = readState(layout.state)?.current;
    if (latest && latest.id !== given.id) current = latest;
    if (claimWarmStart(layout, current, app.manifest)) return undefined;
    const found = await acquireAppFiles(app, current);
    const { environment } = (found && readRecord(found)) || current;
    holdOpen(join(found ?? generationFolder(layout, current), RECORD_FILE), environment);
    return found;
  }).catch((error: unknown) => ownerAfterFailedMove(app, current, error));
  return { current, owner };
}

/** Returns the generation to run, and the app with that generation's settings. */
export async function selectGeneration(given: App, generation: Generation) {
  const app = await appOf(given, generation);
  const { layout, manifest } = app;
  if (claimWarmStart(layout, generation, manifest)) return { app, generation };
  const isFirst = !hasStarted(generationFolder(layout, generation));
  if (process.env.UVBOX_EXECUTABLE === process.execPath && layout.isWritable) await waitForRestart(app, generation);
  const { current, owner } = await resolveOwner(app, generation);
  if (!owner) {
    // Some generations were kept only for the app's files, which have now moved.
    const sweep = (state: State) => removeUnused(layout, state, manifest.uv.version);
    if (isFirst) await withLockIfFree(layout, sweep).catch(logFailure);
    return { app: await appOf(app, current), generation: current };
  }
  const earlier = await usableGeneration({ ...app, layout: { ...layout, tools: dirname(owner) } }, readRecord(owner));
  if (!earlier)
    throw new UserError(
      `the files of ${manifest.name} cannot leave \`${owner}\`, and that version is too damaged to start`,
      `close ${manifest.name} wherever it is running, check that the disk has room, and start it again`,
    );
  return { app: await appOf(app, earlier), generation: earlier };
}

/** A sentence for the user if an update is waiting for the running version to end. */
export async function describePendingUpdate({ layout, manifest }: App): Promise<string | undefined> {
  const current = readState(layout.state)?.current;
  const owner = current && readPendingUpdate(join(layout.tools, current.id))?.folder;
  if (!owner || (await generationsInUse([owner])).length === 0) return undefined;
  const [ready, running] = [current, readRecord(owner)].map((each) => labelOf(manifest, each?.version));
  return `${ready} is ready, and begins with the first start after the running ${running} has ended`;
}
