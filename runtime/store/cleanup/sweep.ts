import { existsSync, lstatSync } from "node:fs";
import { basename, join, sep } from "node:path";
import { bestEffort } from "../../../common/best-effort.ts";
import { isFile, listFolder, remove, removeAbandonedDrafts } from "../../../common/files.ts";
import type { Layout } from "../../warm/layout.ts";
import { readState, type State } from "../../warm/state.ts";
import { hasAppFiles, takeInventory } from "../app-files/inventory.ts";
import { completeTrees } from "../app-files/tree.ts";
import { generationFolders, RECORD_FILE, recordedGenerations, namedGenerations } from "../generations.ts";
import { generationsInUse } from "../in-use.ts";
import { tryLock } from "../locks/lock.ts";
import { removeUnusedPayloads } from "../records/payloads.ts";
import { writeState } from "../writing.ts";

// Deletes what is no longer needed. Every function here needs the lock.

const DAY_MS = 24 * 3600 * 1000;

/** The parts of uv's cache that hold its own records. The others hold packages' files, which may have any name. */
const UV_RECORD_BUCKET = /^(wheels|simple|flat-index|interpreter)-v\d+$/;

export function managedPythons(layout: Layout): string[] {
  const folders = listFolder(layout.python).filter((name) => /^[a-z]+-\d/.test(name));
  return folders.map((name) => join(layout.python, name)).filter((path) => lstatSync(path).isDirectory());
}

function removeOlderThan(folder: string, pattern: RegExp, ageMs: number): void {
  for (const name of listFolder(folder).filter((each) => pattern.test(each))) {
    if (Date.now() - lstatSync(join(folder, name)).mtimeMs >= ageMs) remove(join(folder, name));
  }
}

/** A folder and all below it, without following links. */
function foldersIn(path: string): string[] {
  if (!lstatSync(path).isDirectory()) return [];
  return [path, ...listFolder(path).flatMap((name) => foldersIn(join(path, name)))];
}

/** Deletes a killed uv's temporary files: all if we can lock uv's cache (Linux only), else those over a day old. */
export function removeUvTemporaryFiles(layout: Layout): void {
  const cache = join(layout.cache, "uv");
  const unlock = process.platform === "linux" && existsSync(cache) ? tryLock(join(cache, ".lock")) : undefined;
  try {
    const records = listFolder(cache).filter((name) => UV_RECORD_BUCKET.test(name));
    for (const folder of [cache, ...records.flatMap((name) => foldersIn(join(cache, name)))])
      removeOlderThan(folder, /^\.tmp/, unlock ? -Infinity : DAY_MS);
  } finally {
    unlock?.();
  }
}

/** Removes what killed runs left. */
export function removeTemporaryFiles(layout: Layout): void {
  const drafts = [layout.app, layout.uv, layout.configuration, layout.releases, join(layout.cache, "downloads")];
  for (const folder of drafts) bestEffort(() => removeAbandonedDrafts(folder));
  const named = readState(layout.state);
  for (const folder of generationFolders(layout)) {
    const isNamed = [named?.current.id, named?.previous?.id].includes(basename(folder));
    if (!isNamed && !isFile(join(folder, RECORD_FILE))) bestEffort(() => remove(folder));
  }
  bestEffort(() => remove(join(layout.python, ".temp")));
  bestEffort(() => removeUvTemporaryFiles(layout));
  bestEffort(() => removeOlderThan(join(layout.cache, "python"), /^\.tmp/, DAY_MS));
}

/** Cleans up after a setup that the user has cancelled. */
export function discardUnfinished(layout: Layout): void {
  bestEffort(() => remove(layout.scratch));
  removeTemporaryFiles(layout);
}

/**
 * Replaces each old generation by a link, unless it is running or holds any of the app's files. Then deletes the
 * payloads, Pythons and uv versions that no generation needs.
 */
export async function removeUnused(layout: Layout, state: State, uvVersion: string): Promise<void> {
  const named = namedGenerations(state);
  const old = generationFolders(layout).filter((folder) => !named.some(({ id }) => id === basename(folder)));
  const running = await generationsInUse(old);
  for (const folder of old.filter((each) => !running.includes(each))) {
    const isNeeded = () => completeTrees([folder]).map(takeInventory).some(hasAppFiles);
    // The record goes first, so that a half-deleted generation never counts as complete.
    bestEffort(() => isNeeded() || [join(folder, RECORD_FILE), folder].forEach(remove));
  }
  await writeState(layout, state);
  const kept = [...named, ...recordedGenerations(layout)];
  removeUnusedPayloads(layout, kept);
  const needed = kept.flatMap((each) => Object.keys(each.interpreterStamps));
  for (const python of managedPythons(layout)) {
    if (!needed.some((path) => path.includes(`${sep}${basename(python)}${sep}`))) bestEffort(() => remove(python));
  }
  for (const version of listFolder(layout.uv))
    if (version !== uvVersion) bestEffort(() => remove(join(layout.uv, version)));
  bestEffort(() => removeOlderThan(layout.configuration, /^(roots|uv)-/, 30 * DAY_MS));
}
