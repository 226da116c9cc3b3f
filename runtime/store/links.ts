import { existsSync, lstatSync, readFileSync, readlinkSync, realpathSync, symlinkSync, unlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { linkOrCopy, publish, publishText } from "../../common/files.ts";
import { payloadOfFile } from "../../common/payload/file.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { tidily } from "../../common/tidily.ts";
import type { Layout } from "../warm/layout.ts";

// The commands that `self link` has put into bin folders.

const WINDOWS = process.platform === "win32";

const listOf = (layout: Layout) => join(layout.app, "links.json");

/** Each link, with the executable that it was made from. */
function readLinks(layout: Layout): Record<string, string> {
  try {
    return JSON.parse(readFileSync(listOf(layout), "utf8")) as Record<string, string>;
  } catch {
    return {};
  }
}

function manifestAt(path: string): Manifest | undefined {
  try {
    return payloadOfFile(path).manifest;
  } catch {
    return undefined;
  }
}

/** Whether the path is still what `makeLink` left there. */
function isUnchanged(layout: Layout, path: string, executable: string | undefined): boolean {
  if (WINDOWS) return executable !== undefined && manifestAt(path)?.identifier === basename(layout.app);
  return !!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() && readlinkSync(path) === executable;
}

/** Whether a file is in the way that is no link to, or copy of, any build of this app. */
export function isForeign(layout: Layout, name: string, path: string): boolean {
  if (!lstatSync(path, { throwIfNoEntry: false })) return false;
  return !isUnchanged(layout, path, readLinks(layout)[path]) && manifestAt(path)?.name !== name;
}

/** Needs the lock. Windows gets a hard link or a copy, neither of which takes a privilege. */
export async function makeLink(layout: Layout, path: string): Promise<void> {
  const executable = process.execPath;
  const isSame = existsSync(path) && realpathSync(path) === realpathSync(executable);
  if (isSame && !lstatSync(path).isSymbolicLink()) return;
  await publishText(listOf(layout), JSON.stringify({ ...readLinks(layout), [path]: executable }));
  await publish(path, (draft) => (WINDOWS ? linkOrCopy(executable, draft) : symlinkSync(executable, draft)));
}

/** Gives the links that could not be removed, as a running one cannot be on Windows. */
export function removeLinks(layout: Layout): string[] {
  const ours = Object.entries(readLinks(layout)).filter(([path, executable]) => isUnchanged(layout, path, executable));
  for (const [path] of ours) tidily(() => unlinkSync(path));
  return ours.map(([path]) => path).filter((path) => lstatSync(path, { throwIfNoEntry: false }));
}
