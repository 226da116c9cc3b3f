import { existsSync } from "node:fs";
import { isFile, reclaimableSize } from "../../common/files.ts";
import { formatSize } from "../../common/limits.ts";
import { print } from "../../common/messages.ts";
import { trimCache } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import { listAppFiles } from "../store/app-files/inventory.ts";
import { emptyCache, removeUnlessInUse } from "../store/cleanup/removal.ts";
import { removeTemporaryFiles, removeUnused } from "../store/cleanup/sweep.ts";
import { generationFolders } from "../store/generations.ts";
import { olderBuilds } from "../store/other-builds.ts";
import { withLock } from "../store/writing.ts";
import { uvPath, openUv } from "../uv.ts";
import type { Layout } from "../warm/layout.ts";
import { readState } from "../warm/state.ts";
import { SYSTEM_FLAG, type SelfCommand } from "./command.ts";
import { listPaths, confirm } from "./output.ts";

async function pruneOlderBuild(other: Layout, ask: boolean): Promise<void> {
  const description = `${other.app}, left by an older build (${formatSize(reclaimableSize(other.app))})`;
  const files = listAppFiles(generationFolders(other));
  const loss = files.length > 0 ? `The app's files that exist only there:${listPaths(files)}\n` : "";
  const question = `${loss}Remove ${description}? That build would set itself up again when run.`;
  if (ask && !(confirm(question, !loss) ?? !loss))
    return print(`Kept ${other.app}${loss && `. ${loss}\`--yes\` removes them too`}`);
  print((await removeUnlessInUse(other)) ? `Removed ${description}` : `Kept ${other.app}: it is in use`);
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
    const older = olderBuilds(layout, app.manifest);
    const used = () => reclaimableSize(layout.app, layout.cache, ...older.map((other) => other.app));
    const before = used();
    for (const other of older) await pruneOlderBuild(other, !flags.includes("--yes"));
    if (existsSync(layout.app)) await withLock(app, () => pruneOwn(app));
    print(`Freed ${formatSize(Math.max(0, before - used()))}`);
  },
};
