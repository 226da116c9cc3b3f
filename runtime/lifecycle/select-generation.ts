import { dirname, join } from "node:path";
import { isDiskFull, UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { debug, summarize } from "../../common/messages.ts";
import { appOf, type App } from "../app.ts";
import { labelOf } from "../labels.ts";
import { listAppFiles, hasAppFiles, takeInventory } from "../store/app-files/inventory.ts";
import { RECORD_FILE } from "../store/generations.ts";
import { generationsInUse } from "../store/in-use.ts";
import { hasStarted, readPendingUpdate, writePendingUpdate } from "../store/app-files/start-marks.ts";
import { holdOpen } from "../warm/quick-files.ts";
import { claimWarmStart } from "../warm/stale-state.ts";
import { readState, type Generation } from "../warm/state.ts";
import { otherGenerations, acquireAppFiles, withFilesLock } from "./first-start.ts";
import { removeEmptiedGenerations } from "./publishing.ts";
import { usableGeneration } from "./usable.ts";

// Which generation a start runs: always the one that has the app's files.

/** How long an app that restarts itself has to end. */
const RESTART_WAIT_MS = 5000;

/** An app and a generation that can be handed over to. */
export interface SelectedGeneration {
  app: App;
  generation: Generation;
}

const readRecord = (folder: string) => readState(join(folder, RECORD_FILE))?.current;

async function waitForRestart({ layout }: App, folder: string): Promise<void> {
  const wait = readPendingUpdate(folder);
  if (!wait || wait.hasTimedOut) return;
  for (const end = Date.now() + RESTART_WAIT_MS; Date.now() < end; await Bun.sleep(50))
    if ((await generationsInUse([wait.folder])).length === 0) return;
  await writePendingUpdate(folder, { ...wait, hasTimedOut: true }, layout.fileMode).catch(() => undefined);
}

/** Where the files cannot move, as on a full disk, gives the folder that still has them. */
function ownerAfterFailedMove(app: App, generation: Generation, error: unknown): string | undefined {
  const folder = join(app.layout.tools, generation.id);
  const owner = otherGenerations(app, folder).find((tree) => hasAppFiles(takeInventory(tree)))?.folder;
  if (!owner) return void debug(`left for the next start: ${summarize(error)}`);
  if (hasStarted(folder) || listAppFiles([folder]).length > 0)
    return void warn(`some of the app's files stay in \`${owner}\` for now: ${summarize(error)}`);
  const until = isDiskFull(error) ? "there is room for" : "its files can move to";
  warn(`${labelOf(app.manifest, readRecord(owner)?.version)} runs until ${until} the new version: ${summarize(error)}`);
  return owner;
}

/** Gives the current generation, and the folder of another one if that has to run in its place. */
async function resolveOwner(app: App, given: Generation): Promise<{ current: Generation; owner?: string }> {
  const { layout } = app;
  const folderOf = ({ id }: Generation) => join(layout.tools, id);
  if (!layout.isWritable) return { current: given, owner: readPendingUpdate(folderOf(given))?.folder };
  let current = given;
  const owner = await withFilesLock(app, folderOf(given), async () => {
    // An update may have been published since this start read the state.
    const latest = readState(layout.state)?.current;
    if (latest && latest.id !== given.id) current = latest;
    if (claimWarmStart(layout, current, app.manifest)) return undefined;
    const found = await acquireAppFiles(app, current);
    holdOpen(join(found ?? folderOf(current), RECORD_FILE), ((found && readRecord(found)) || current).environment);
    return found;
  }).catch((error: unknown) => ownerAfterFailedMove(app, current, error));
  return { current, owner };
}

export async function selectGeneration(given: App, generation: Generation): Promise<SelectedGeneration> {
  const app = await appOf(given, generation);
  const { layout, manifest } = app;
  if (claimWarmStart(layout, generation, manifest)) return { app, generation };
  const isFirst = !hasStarted(join(layout.tools, generation.id));
  if (process.env.UVBOX_EXECUTABLE === process.execPath && layout.isWritable) {
    // Until the update is on record as waiting, nothing says which generation to wait for.
    await withFilesLock(app, join(layout.tools, generation.id), () => acquireAppFiles(app, generation, true)).catch(
      () => {},
    );
    await waitForRestart(app, join(layout.tools, generation.id));
  }
  const { current, owner } = await resolveOwner(app, generation);
  if (!owner) {
    if (isFirst) await removeEmptiedGenerations(app);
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

/** Says so where the current generation waits for a running one to end. */
export async function describePendingUpdate({ layout, manifest }: App): Promise<string | undefined> {
  const current = readState(layout.state)?.current;
  const owner = current && readPendingUpdate(join(layout.tools, current.id))?.folder;
  if (!owner || (await generationsInUse([owner])).length === 0) return undefined;
  const [ready, running] = [current, readRecord(owner)].map((each) => labelOf(manifest, each?.version));
  return `${ready} is ready, and begins with the first start after the running ${running} has ended`;
}
