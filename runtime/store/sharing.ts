import { chmodSync, existsSync, lstatSync, mkdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { listFolder } from "../../common/files.ts";
import { CACHE_FOLDER, type Layout } from "../warm/layout.ts";
import { firstWritableByOthers } from "../warm/machine-wide.ts";

// Sets the modes of an installation for all users: everyone can run it, and only root can change it.

const [READ_BY_ALL, RUN_BY_ALL] = [0o044, 0o011];
/** A user who could open the lock file could hold the lock, and block root's updates. */
const PRIVATE_TO_ROOT = ["lock", "files.lock", "scratch", CACHE_FOLDER];

/** Changes a folder's contents before the folder, so that no user can reach a file that is still world-writable. */
function makeWorldReadable(path: string): void {
  const stats = lstatSync(path);
  if (stats.isSymbolicLink()) return;
  if (stats.isDirectory()) for (const name of listFolder(path)) makeWorldReadable(join(path, name));
  const mode = stats.isDirectory() || stats.mode & 0o100 ? 0o755 : 0o644;
  if ((stats.mode & 0o7777) !== mode) chmodSync(path, mode);
}

/** Makes the installation readable by all, whatever the umask. Windows inherits that right. Needs the lock. */
export function shareWithAllUsers(layout: Layout): void {
  if (process.platform === "win32") return;
  for (const name of listFolder(layout.app))
    if (!PRIVATE_TO_ROOT.includes(name)) makeWorldReadable(join(layout.app, name));
  chmodSync(layout.app, 0o755);
}

/** The path, or the first folder above it, that ordinary users cannot read or enter. */
export function firstInaccessible(path: string): string | undefined {
  if (process.platform === "win32") return undefined;
  const { mode } = statSync(path);
  const needed = mode & 0o100 ? RUN_BY_ALL : READ_BY_ALL;
  if ((mode & needed) !== needed) return path;
  return dirname(path) === path ? undefined : firstInaccessible(dirname(path));
}

function makePublicFolder(path: string): void {
  if (existsSync(path)) return;
  makePublicFolder(dirname(path));
  mkdirSync(path, { mode: 0o755 });
  chmodSync(path, 0o755);
}

/** Creates the machine-wide folder. Throws if ordinary users could change it, or could not reach it. */
export function prepareMachineFolder({ root, app }: Layout): void {
  const hint = "correct its owner and mode, or set `UVBOX_HOME` to another folder";
  const unguarded = firstWritableByOthers(root) ?? firstWritableByOthers(app, app);
  if (unguarded)
    throw new UserError(
      `others than root can write \`${unguarded}\`, so no installation for all users can be there`,
      hint,
    );
  makePublicFolder(root);
  const closed = firstInaccessible(dirname(root));
  if (closed)
    throw new UserError(`ordinary users cannot enter \`${closed}\`, so they could not run the app from there`, hint);
  if (firstInaccessible(root)) chmodSync(root, 0o755);
}
