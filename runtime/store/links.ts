import { copyFileSync, existsSync, readlinkSync, realpathSync, renameSync, symlinkSync, unlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, relative } from "node:path";
import { bestEffort, orUndefined } from "../../common/best-effort.ts";
import { isLink, linkOrCopy, publish, publishText, readJson, uniqueName } from "../../common/files.ts";
import { payloadOfFile } from "../../common/payload/assets.ts";
import type { Layout } from "../warm/layout.ts";
import { tryLstat } from "./app-files/raw-names.ts";

// The commands that `self link` has put into bin folders.

const WINDOWS = process.platform === "win32";

const listOf = (layout: Layout) => join(layout.app, "links.json");

/** Each link, with the executable that it was made from. */
export function readLinks(layout: Layout): Record<string, string> {
  return readJson(listOf(layout)) ?? {};
}

export const tryReadManifest = (path: string) => orUndefined(() => payloadOfFile(path).manifest);

/** Lists links, each with its target, for `removeLinks`. Needs the lock. */
export function recordLinks(layout: Layout, links: Record<string, string>): Promise<void> {
  return publishText(listOf(layout), JSON.stringify({ ...readLinks(layout), ...links }));
}

export function isThisExecutable(path: string): boolean {
  return existsSync(path) && relative(realpathSync(path), realpathSync(process.execPath)) === "";
}

/** Whether the path is still the link, or on Windows the copy, that `makeLinks` made. */
function isUnchanged(layout: Layout, path: string, executable: string | undefined): boolean {
  if (WINDOWS) return executable !== undefined && basename(layout.app).startsWith(`${tryReadManifest(path)?.name}-`);
  return isLink(path) && readlinkSync(path) === executable;
}

/** Whether the path is taken by something that is neither a link to this app nor a copy of it. */
export function isForeignFile(layout: Layout, name: string, path: string): boolean {
  if (!tryLstat(path)) return false;
  return !isUnchanged(layout, path, readLinks(layout)[path]) && tryReadManifest(path)?.name !== name;
}

/**
 * Links `paths` to this executable. Needs the lock. Symbolic links need a privilege on Windows, so there the first path
 * gets a copy and the others hard links to it. A hard link to the executable itself could not be deleted by `self
 * remove`.
 */
export async function makeLinks(layout: Layout, paths: string[]): Promise<void> {
  const executable = process.execPath;
  const wanted = paths.filter((path) => isLink(path) || !isThisExecutable(path));
  await recordLinks(layout, Object.fromEntries(wanted.map((path) => [path, executable])));
  for (const [at, path] of wanted.entries()) {
    if (WINDOWS && existsSync(path)) discard(path);
    await publish(path, (draft) => {
      if (!WINDOWS) symlinkSync(executable, draft);
      else if (at === 0) copyFileSync(executable, draft);
      else linkOrCopy(wanted[0] as string, draft);
    });
  }
}

/** Windows cannot delete a program that runs, but can move it. */
function discard(path: string): void {
  try {
    unlinkSync(path);
  } catch (error) {
    if (!WINDOWS) throw error;
    renameSync(path, join(tmpdir(), `uvbox-${uniqueName()}.tmp`));
  }
}

/** Gives the links that could not be removed. */
export function removeLinks(layout: Layout): string[] {
  const ours = Object.entries(readLinks(layout)).filter(([path, executable]) => isUnchanged(layout, path, executable));
  for (const [path] of ours) bestEffort(() => discard(path));
  return ours.map(([path]) => path).filter(tryLstat);
}
