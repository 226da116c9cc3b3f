import { existsSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { basename, join } from "node:path";
import { bestEffort } from "../../../common/best-effort.ts";
import { readJson } from "../../../common/files.ts";
import type { Layout } from "../../warm/layout.ts";
import { openFilesOf, pathSuffix } from "../in-use.ts";
import { tryLock } from "./lock.ts";

// An installation has at most one background updater. Killing it is always safe, so whoever needs the lock does so.

interface Updater {
  pid: number;
  /** A home may be shared between machines. Older launchers do not record this. */
  host?: string;
  /** The digest of the release that its executable carries. */
  carries?: string;
}

const lockOf = (layout: Layout) => join(layout.app, "updater.lock");
const recordOf = (layout: Layout) => join(layout.app, "updater.json");

/** Keeps the lock reachable. Otherwise the garbage collector would release it. */
let held: ReturnType<typeof tryLock>;

/** Makes this process the updater until it exits. False where there is one already. */
export function becomeUpdater(layout: Layout, carries: string | undefined): boolean {
  held = tryLock(lockOf(layout));
  if (!held) return false;
  writeFileSync(recordOf(layout), JSON.stringify({ pid: process.pid, host: hostname(), carries } satisfies Updater));
  return true;
}

/** Whether the recorded pid is our updater. Linux checks its open files, since containers may share a host name. */
function isUpdaterHere(layout: Layout, { pid, host }: Updater): boolean {
  if (process.platform !== "linux") return host === hostname();
  return openFilesOf(pid).includes(pathSuffix(layout.app, basename(lockOf(layout))));
}

/** Kills the updater and its children, unless `spares` returns true for it. */
export async function stopUpdater(layout: Layout, spares = (_: Updater) => false): Promise<void> {
  for (let waits = 0; !held && waits < 100 && existsSync(lockOf(layout)); waits++) {
    const unlock = tryLock(lockOf(layout));
    if (unlock) return unlock();
    // A new updater needs a moment to replace the record of the last one.
    await Bun.sleep(20);
    const updater = readJson<Updater>(recordOf(layout));
    if (!updater?.pid || spares(updater)) return;
    if (isUpdaterHere(layout, updater))
      bestEffort(() => process.kill(process.platform === "win32" ? updater.pid : -updater.pid, "SIGKILL"));
  }
}
