import { rmdirSync } from "node:fs";
import { basename, join } from "node:path";
import { bestEffort } from "../../common/best-effort.ts";
import { listFolder, reclaimableSize, remove } from "../../common/files.ts";
import type { Layout } from "../warm/layout.ts";
import { removeInheritedLinks } from "./forwarding.ts";
import { generationFolders, RECORD_FILE } from "./generations.ts";
import type { Release } from "./lock.ts";
import { removeAliases } from "./trust.ts";

/** Deletes an installation whose lock is held, and gives the lock up. A kill leaves nothing that counts as installed. */
export function removeInstallation(layout: Layout, release: Release): void {
  try {
    for (const folder of generationFolders(layout)) remove(join(folder, RECORD_FILE));
    remove(layout.state);
    removeAliases(layout);
    removeInheritedLinks(layout);
    for (const name of listFolder(layout.app)) if (name !== basename(layout.lock)) remove(join(layout.app, name));
    // Deleted while held, so that no waiter locks a file that is about to go. Windows allows that only afterwards.
    if (process.platform !== "win32") remove(layout.lock);
  } finally {
    release();
  }
  if (process.platform === "win32") bestEffort(() => remove(layout.lock));
  bestEffort(() => rmdirSync(layout.app));
}

/** Returns the bytes freed. Only our own folders go, whatever else is there. */
export function emptyCache({ cache }: Layout): number {
  const folders = ["downloads", "python", "uv"].map((name) => join(cache, name));
  const size = reclaimableSize(...folders);
  folders.forEach(remove);
  bestEffort(() => rmdirSync(cache));
  return size;
}
