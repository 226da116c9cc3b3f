import * as fs from "node:fs";
import { dirname, join, relative } from "node:path";
import { UserError } from "../../../common/errors.ts";
import { makePrivateFolder, publishText, rename, uniqueName } from "../../../common/files.ts";
import type { Layout } from "../../warm/layout.ts";
import { generationFolders, nextGenerationId, RECORD_FILE } from "../generations.ts";
import { generationsInUse } from "../in-use.ts";
import { hasAppFiles, takeInventory, writeList, type Inventory } from "./inventory.ts";
import { finishMove } from "./move.ts";
import { listRawNames, rawPath, tryLstat } from "./raw-names.ts";
import { completeTrees } from "./tree.ts";

// No rename reaches another drive, so the app's files are copied there. The copy is a generation that holds nothing
// else, as `self remove --keep-files` leaves one. The usual move takes the files from it, and settles any conflict.

/** Skips sockets and pipes, which hold no data. */
function copyTree(from: string, to: string): void {
  const [stats, source, target] = [fs.lstatSync(rawPath(from)), rawPath(from), rawPath(to)];
  if (stats.isSymbolicLink()) return fs.symlinkSync(fs.readlinkSync(source, "buffer"), target, "junction");
  if (stats.isDirectory()) {
    fs.mkdirSync(target, { recursive: true });
    for (const name of listRawNames(from)) copyTree(join(from, name), join(to, name));
  } else if (stats.isFile()) fs.copyFileSync(source, target);
  else return;
  fs.chmodSync(target, stats.mode);
  if (process.platform !== "win32") fs.utimesSync(target, stats.atime, stats.mtime);
}

async function copyGeneration(inventory: Inventory, draft: string): Promise<void> {
  const inDraft = (path: string) => join(draft, relative(inventory.folder, path));
  makePrivateFolder(join(inDraft(inventory.sitePackages), "__pycache__"));
  await writeList({ ...inventory, folder: draft }, inventory.shipped);
  await publishText(join(draft, RECORD_FILE), "{}");
  for (const { path } of inventory.appFiles) {
    if (!tryLstat(dirname(inDraft(path)))) makePrivateFolder(dirname(inDraft(path)));
    copyTree(path, inDraft(path));
  }
}

export async function assertNotRunning(layouts: Layout[], name: string): Promise<void> {
  if ((await generationsInUse(layouts.flatMap(generationFolders))).length > 0)
    throw new UserError(`${name} is running`, "close it, then try again");
}

/** Copies the app's files from other installations, and tells whether there were any. Needs the lock of `layout`. */
export async function copyAppFiles(sources: Layout[], layout: Layout, name: string): Promise<boolean> {
  const trees = completeTrees(sources.flatMap(generationFolders));
  if (!trees.map(takeInventory).some(hasAppFiles)) return false;
  // A database that is copied while it is written may be damaged.
  await assertNotRunning(sources, name);
  for (const tree of trees) await finishMove(tree);
  const inventories = trees.map(takeInventory).filter(hasAppFiles);
  const drafts = inventories.map((inventory) => [inventory, join(layout.scratch, uniqueName())] as const);
  for (const [inventory, draft] of drafts) await copyGeneration(inventory, draft);
  await assertNotRunning(sources, name);
  for (const [, draft] of drafts) rename(draft, join(makePrivateFolder(layout.tools), nextGenerationId(layout)));
  return true;
}
