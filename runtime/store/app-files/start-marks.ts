import { mkdirSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bestEffort } from "../../../common/best-effort.ts";
import { listFolder, publishText, readJson, remove } from "../../../common/files.ts";
import { STARTED, WAITING } from "../../warm/stale-state.ts";

// What a generation's folder says of the app's files. `started/` exists in the one generation that has them, and holds a
// mark for each executable that may start it warm. `waiting.json` names the generation that runs in place of this one.

/** Older launchers lock this file before they put hard links to the app's files into a generation. */
export const OLDER_LAUNCHERS_LOCK = "files.lock";

export interface PendingUpdate {
  /** The generation that has the app's files. */
  folder: string;
  /** Whether a start that came from the app has already waited for the app to end, in vain. */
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
 * An older launcher's first start here would rewrite the receipts of the other generations, and a later rollback by it
 * would then follow our links. It skips that work while its lock file is a link to a folder.
 */
export function markStarted(folder: string): void {
  clearMarks(folder);
  mkdirSync(join(folder, STARTED));
  if (process.platform !== "win32") bestEffort(() => symlinkSync(STARTED, join(folder, OLDER_LAUNCHERS_LOCK)));
}
