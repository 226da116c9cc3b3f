import { existsSync, readSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { isatty } from "node:tty";
import { isFile, listFolder, reclaimableSize } from "../../common/files.ts";
import { formatSize } from "../../common/limits.ts";
import { print, say } from "../../common/messages.ts";
import type { App } from "../app.ts";
import { trimCache } from "../lifecycle/cache-trimming.ts";
import { generationFolders } from "../store/generations.ts";
import { generationsInUse } from "../store/in-use.ts";
import { tryLock } from "../store/lock.ts";
import { emptyCache, removeInstallation } from "../store/removal.ts";
import { removeTemporaryFiles, removeUnused } from "../store/sweep.ts";
import { withLock } from "../store/writing.ts";
import { uvPath } from "../uv/acquire.ts";
import { openUv } from "../uv/open.ts";
import { layoutUnder, type Layout } from "../warm/layout.ts";
import { readState } from "../warm/state.ts";
import type { SelfCommand } from "./command.ts";
import { SYSTEM_FLAG } from "./scope.ts";

/** Installations of the same script and package that were made before this one, the Go uvbox's included. */
function olderBuilds({ layout, manifest }: App): Layout[] {
  const prefix = manifest.identifier.replace(/[0-9a-f]+$/, "");
  const environmentName = manifest.recipe.distribution ?? "app";
  // A lock file is made once and never written.
  const madeAt = (each: Layout) => statSync(each.lock, { throwIfNoEntry: false })?.mtimeMs;
  const ours = isFile(layout.state) ? (madeAt(layout) ?? Infinity) : Infinity;
  return listFolder(layout.root)
    .filter((name) => name !== manifest.identifier && name.startsWith(prefix))
    .filter((name) => /^([0-9a-f]{12}|[0-9a-f]{40})$/.test(name.slice(prefix.length)))
    .map((name) => layoutUnder(layout, name))
    .filter((other) => {
      const environment = readState(other.state)?.current.environment;
      const isSameApp = environment
        ? basename(environment) === environmentName
        : existsSync(join(other.tools, environmentName));
      return isSameApp && (madeAt(other) ?? 0) < ours;
    });
}

function userAgrees(question: string): boolean {
  if (!isatty(0) || !isatty(2)) return true;
  say(`${question} [Y/n]`);
  const answer = Buffer.alloc(64);
  return /^(y|\r?\n)/i.test(answer.toString("utf8", 0, readSync(0, answer)));
}

async function pruneOlderBuild(other: Layout, ask: boolean): Promise<void> {
  const description = `${other.app}, left by an older build (${formatSize(reclaimableSize(other.app))})`;
  if (ask && !userAgrees(`Remove ${description}? That build would set itself up again when run.`)) return;
  const release = tryLock(other.lock);
  if (release && (await generationsInUse(generationFolders(other))).length === 0) {
    removeInstallation(other, release);
    return print(`Removed ${description}`);
  }
  release?.();
  print(`Kept ${other.app}: it is in use`);
}

async function pruneOwn(app: App): Promise<void> {
  const state = readState(app.layout.state);
  removeTemporaryFiles(app.layout);
  if (state) await removeUnused(app.layout, state, app.manifest.uv.version);
  if (isFile(uvPath(app))) await trimCache(await openUv(app), ["prune"]);
}

export const cacheDir: SelfCommand = {
  summary: "Show the download cache's folder",
  scope: "own",
  run: ({ layout }) => print(layout.cache),
};

export const cacheClean: SelfCommand = {
  summary: "Empty the download cache",
  scope: "own",
  run: ({ layout }) => print(`Freed ${formatSize(emptyCache(layout))}`),
};

export const cachePrune: SelfCommand = {
  summary: "Delete old versions, and what older builds left",
  scope: "own",
  flags: ["--yes", SYSTEM_FLAG],
  async run(app, flags) {
    const { layout } = app;
    const older = olderBuilds(app);
    const used = () => reclaimableSize(layout.app, layout.cache, ...older.map((other) => other.app));
    const before = used();
    for (const other of older) await pruneOlderBuild(other, !flags.includes("--yes"));
    if (existsSync(layout.app)) await withLock(app, () => pruneOwn(app));
    print(`Freed ${formatSize(Math.max(0, before - used()))}`);
  },
};
