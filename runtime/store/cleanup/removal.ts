import { rmdirSync } from "node:fs";
import { join, sep } from "node:path";
import { bestEffort } from "../../../common/best-effort.ts";
import { listFolder, makePrivateFolder, publishText, reclaimableSize, remove } from "../../../common/files.ts";
import type { Layout } from "../../warm/layout.ts";
import { hasAppFiles, SHIPPED_LIST, takeInventory, writeList, type Inventory } from "../app-files/inventory.ts";
import { listRawNames } from "../app-files/raw-names.ts";
import { completeTrees } from "../app-files/tree.ts";
import { removeInheritedLinks } from "./forwarding.ts";
import { generationFolders, RECORD_FILE } from "../generations.ts";
import { generationsInUse } from "../in-use.ts";
import { tryLock, type Unlock } from "../locks/lock.ts";
import { identityFile } from "../other-builds.ts";
import { removeAliases } from "../records/trust.ts";

/** Empties a folder, except for the paths in `kept` and their parent folders. */
function removeAllBut(folder: string, kept: string[]): void {
  const exact = new Set(kept);
  for (const path of listRawNames(folder).map((name) => join(folder, name))) {
    const below = exact.has(path) ? undefined : kept.filter((each) => each.startsWith(path + sep));
    if (below?.length) removeAllBut(path, below);
    else if (below) remove(path);
  }
}

/**
 * For `--keep-files`: returns the paths that must stay so that a later install can take the app's files from here. The
 * generation's record is emptied, not deleted, since every launcher deletes a generation that has no record.
 */
async function keepAppFiles(inventory: Inventory): Promise<string[]> {
  const { folder, shipped, appFiles } = inventory;
  await writeList(inventory, shipped);
  await publishText(join(folder, RECORD_FILE), "{}");
  // `findTree` needs `site-packages` to exist, and an empty folder inside keeps it.
  const landmark = makePrivateFolder(join(inventory.sitePackages, "__pycache__"));
  const records = [RECORD_FILE, SHIPPED_LIST].map((name) => join(folder, name));
  for (const name of listFolder(landmark)) remove(join(landmark, name));
  return [landmark, ...records, ...appFiles.map(({ path }) => path)];
}

/**
 * Deletes a locked installation and unlocks it. Records and state go first, so a kill leaves nothing half installed.
 */
export async function removeInstallation(layout: Layout, unlock: Unlock, keepsAppFiles = false): Promise<void> {
  let kept: string[] = [];
  try {
    const inventories = keepsAppFiles ? completeTrees(generationFolders(layout)).map(takeInventory) : [];
    for (const inventory of inventories.filter(hasAppFiles)) kept = kept.concat(await keepAppFiles(inventory));
    if (kept.length > 0) kept.push(layout.lock, layout.formerPaths, identityFile(layout));
    const records = generationFolders(layout).map((folder) => join(folder, RECORD_FILE));
    for (const record of records) if (!kept.includes(record)) remove(record);
    remove(layout.state);
    removeAliases(layout);
    removeInheritedLinks(layout);
    removeAllBut(layout.app, [layout.lock, ...kept]);
    // Delete the lock file while holding it, so that no waiting process locks a doomed file. Windows forbids that.
    if (process.platform !== "win32" && kept.length === 0) remove(layout.lock);
  } finally {
    unlock();
  }
  if (kept.length > 0) return;
  if (process.platform === "win32") bestEffort(() => remove(layout.lock));
  bestEffort(() => rmdirSync(layout.app));
}

/** Deletes another build's installation, with any files of the app. False if it is locked or running. */
export async function removeUnlessInUse(layout: Layout): Promise<boolean> {
  const unlock = tryLock(layout.lock);
  const isFree = !!unlock && (await generationsInUse(generationFolders(layout))).length === 0;
  if (isFree) await removeInstallation(layout, unlock);
  else unlock?.();
  return isFree;
}

/** Returns the bytes freed. Only our own folders go, whatever else is there. */
export function emptyCache({ cache }: Layout): number {
  const folders = ["downloads", "python", "uv"].map((name) => join(cache, name));
  const size = reclaimableSize(...folders);
  folders.forEach(remove);
  bestEffort(() => rmdirSync(cache));
  return size;
}
