import { mkdirSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bestEffort } from "../../../common/best-effort.ts";
import { listFolder, publishText, readJson, remove } from "../../../common/files.ts";
import { STARTED, WAITING } from "../../warm/stale-state.ts";

// Marker files in a generation's folder. `started/` exists only in the generation that owns the app's files, and holds
// one mark for each executable that may start it warm. `waiting.json` names the generation that runs in its place.

/** Older launchers lock this file before they put hard links to the app's files into a generation. */
export const OLDER_LAUNCHERS_LOCK = "files.lock";

export interface PendingUpdate {
  /** The generation that has the app's files. */
  folder: string;
  /** Whether a restart has already waited for the app to end, and given up. */
  hasTimedOut?: boolean;
}

export const readPendingUpdate = (folder: string) => readJson<PendingUpdate>(join(folder, WAITING));

export function writePendingUpdate(folder: string, wait: PendingUpdate, mode: number): Promise<void> {
  return publishText(join(folder, WAITING), JSON.stringify(wait), mode);
}

export function hasStarted(folder: string): boolean {
  return !!statSync(join(folder, STARTED), { throwIfNoEntry: false })?.isDirectory();
}

export function stopWarmStarts(folder: string): void {
  for (const name of listFolder(join(folder, STARTED))) remove(join(folder, STARTED, name));
}

export function allowWarmStarts(folder: string, marks: string[]): void {
  for (const name of marks) writeFileSync(join(folder, STARTED, name), "");
}

export function clearMarks(folder: string): void {
  for (const name of [OLDER_LAUNCHERS_LOCK, STARTED, WAITING]) remove(join(folder, name));
}

/**
 * Marks the generation as the owner of the app's files. The link keeps older launchers from doing their own first-start
 * work here, which would rewrite our receipts and make a later rollback write through our links.
 */
export function markStarted(folder: string): void {
  clearMarks(folder);
  mkdirSync(join(folder, STARTED));
  if (process.platform !== "win32") bestEffort(() => symlinkSync(STARTED, join(folder, OLDER_LAUNCHERS_LOCK)));
}
