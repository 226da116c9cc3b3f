import { existsSync } from "node:fs";
import { join } from "node:path";
import { logFailure } from "../../common/best-effort.ts";
import { isFile, readChunks, remove, sha256 } from "../../common/files.ts";
import { assetText, findAsset } from "../../common/payload/assets.ts";
import { ASSET, type CarriedFile } from "../../common/payload/manifest.ts";
import { appOf, type App } from "../app.ts";
import { hasAppFiles, recordShippedFiles, takeInventory, type ShippedFiles } from "../store/app-files/inventory.ts";
import { finishMove, moveFiles } from "../store/app-files/move.ts";
import { tryLstat } from "../store/app-files/raw-names.ts";
import { completeTrees, pathOf, findTree, type Tree } from "../store/app-files/tree.ts";
import { inheritPaths, pointCurrentAt } from "../store/cleanup/forwarding.ts";
import { generationFolder, generationFolders, recordedGenerations } from "../store/generations.ts";
import { generationsInUse } from "../store/in-use.ts";
import { withLocks } from "../store/locks/lock.ts";
import { recordExecutable, relatedBuilds } from "../store/other-builds.ts";
import * as marks from "../store/app-files/start-marks.ts";
import { markName } from "../warm/stale-state.ts";
import type { Generation } from "../warm/state.ts";

// At a generation's first start, the app's own files move to it from the generation that ran last. If the app is still
// running there, the files stay, and the update is pending.

/** A marker that `self install --force` leaves until the move. With it, shipped files win over the user's. */
export const RESTORES_SHIPPED = "restores-shipped";

/** The hashes of the payload's files, by inventory key. Empty if the payload is lost. */
async function carriedHashes({ payload }: App): Promise<ShippedFiles> {
  const list = await assetText(payload, ASSET.fileList).catch(() => undefined);
  let offset = payload.start + (findAsset(payload, ASSET.files)?.offset ?? 0);
  return new Map(
    (JSON.parse(list ?? "[]") as CarriedFile[]).map(({ path, size }) => [
      `app/${path}`,
      { hash: sha256(readChunks(payload.path, (offset += size) - size, size)) },
    ]),
  );
}

/** Older launchers kept no list of shipped files. This writes the missing lists while the payloads still exist. */
export async function recordMissingFileLists(app: App): Promise<void> {
  for (const generation of recordedGenerations(app.layout)) {
    const tree = findTree(generationFolder(app.layout, generation));
    if (tree) await recordShippedFiles(tree, async () => carriedHashes(await appOf(app, generation)));
  }
}

/** The other generations of this and of related builds: the one that ran last, then the rest, newest first. */
export function otherGenerations({ layout, manifest }: App, folder: string): Tree[] {
  const all = [...relatedBuilds(layout, manifest), layout].flatMap(generationFolders).reverse();
  const others = completeTrees(all.filter((each) => each !== folder));
  return others.sort((one, other) => Number(marks.hasStarted(other.folder)) - Number(marks.hasStarted(one.folder)));
}

/** An older launcher's hard link counts as a file here, since the running app may have a database open through it. */
function usesAppFiles(tree: Tree): boolean {
  const inventory = takeInventory(tree);
  return hasAppFiles(inventory) || [...inventory.leftovers].some((key) => tryLstat(pathOf(tree, key))?.isFile());
}

/** Finds the running generation that owns the app's files, and records it so that later starts need no scan. */
async function findRunningOwner({ layout }: App, folder: string, others: Tree[], running: string[]) {
  const recorded = marks.readPendingUpdate(folder)?.folder;
  if (recorded && running.includes(recorded)) return recorded;
  const started = others.filter((each) => marks.hasStarted(each.folder));
  const found = (started.length > 0 ? started : others).find(
    (each) => running.includes(each.folder) && usesAppFiles(each),
  );
  if (found) await marks.writePendingUpdate(folder, { folder: found.folder }, layout.fileMode).catch(logFailure);
  return found?.folder;
}

/** Runs `work` while no other process moves the app's files. The main lock would not do: an update holds it long. */
export async function withFilesLock<T>(
  { layout, manifest }: App,
  generation: Generation,
  work: () => Promise<T>,
): Promise<T> {
  const ours = [layout, ...relatedBuilds(layout, manifest)].map(({ app }) => join(app, "files.lock")).sort();
  const older = join(layout.tools, generation.id, marks.OLDER_LAUNCHERS_LOCK);
  return withLocks(isFile(older) ? [...ours, older] : ours, work);
}

/**
 * Moves the app's files to `generation`. If their owner is still running, moves nothing and returns the owner's folder.
 * With `deferMove`, any move is left to the first start, where the user sees its warnings. Needs `withFilesLock`.
 */
export async function acquireAppFiles(
  app: App,
  generation: Generation,
  deferMove = false,
): Promise<string | undefined> {
  const { layout, manifest } = app;
  const folder = generationFolder(layout, generation);
  const [target, others] = [findTree(folder) as Tree, otherGenerations(app, folder)];
  for (const tree of [target, ...others]) await finishMove(tree);
  // Block warm starts before listing the processes, so that none can begin in between.
  for (const other of others) marks.stopWarmStarts(other.folder);
  const isFirst = !marks.hasStarted(folder);
  const running = await generationsInUse(others.map((each) => each.folder));
  // An earlier version that had no files may still be running. Whatever it writes is moved after it has ended.
  if (!isFirst && running.length > 0) return undefined;
  await recordMissingFileLists(app);
  const executables = await recordExecutable(layout, manifest);
  const owner = await findRunningOwner(app, folder, others, running);
  if (owner) return owner;
  const sources = others.filter((each) => !running.includes(each.folder)).map(takeInventory);
  if (deferMove && (running.length > 0 || sources.some(hasAppFiles))) return undefined;
  const keepExisting = isFirst
    ? existsSync(join(folder, RESTORES_SHIPPED))
    : others.length > 0 && (await generationsInUse([folder])).length > 0;
  const [last, ...earlier] = sources.filter(({ appFiles, leftovers }) => appFiles.length + leftovers.size > 0);
  if (others.length > 0)
    for (const source of [last, ...earlier]) await moveFiles(source, takeInventory(target), keepExisting);
  remove(join(folder, RESTORES_SHIPPED));
  for (const other of others) marks.clearMarks(other.folder);
  marks.markStarted(folder);
  for (const other of relatedBuilds(layout, manifest)) inheritPaths(layout, other);
  pointCurrentAt(layout, generation);
  const names = executables.map((path) => markName(manifest, path));
  if (running.length === 0) marks.allowWarmStarts(folder, names);
  return undefined;
}
