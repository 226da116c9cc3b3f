import { basename, join } from "node:path";
import { isDiskFull } from "../../common/errors.ts";
import { publishText, readChunks, remove, sha256 } from "../../common/files.ts";
import { debug, summarize } from "../../common/messages.ts";
import { assetText, findAsset } from "../../common/payload/assets.ts";
import { ASSET, type CarriedFile } from "../../common/payload/manifest.ts";
import { appOf, type App } from "../app.ts";
import { recordShippedFiles, treeIn, type ShippedFiles } from "../store/app-files/inventory.ts";
import { completeTrees, filesOnlyIn, holdingsOf } from "../store/app-files/receipts.ts";
import { transferFiles } from "../store/app-files/transfer.ts";
import { inheritPaths } from "../store/forwarding.ts";
import { generationFolders, recordedGenerations } from "../store/generations.ts";
import { generationsInUse } from "../store/in-use.ts";
import { tryLock } from "../store/lock.ts";
import { recordExecutable, relatedBuilds } from "../store/other-builds.ts";
import { isFirstStart, startMark, startMarks } from "../warm/stale-state.ts";
import type { Generation } from "../warm/state.ts";

// A generation's first start: the files that the app has written come along, from wherever it ran last.

/** The hashes of the payload's files, by their keys in an inventory. None where the payload is lost. */
async function carriedHashes({ payload }: App): Promise<ShippedFiles> {
  const list = await assetText(payload, ASSET.fileList).catch(() => undefined);
  let offset = payload.start + (findAsset(payload, ASSET.files)?.offset ?? 0);
  return new Map(
    (JSON.parse(list ?? "[]") as CarriedFile[]).map(({ path, size }) => [
      `app/${path}`,
      { hash: sha256(readChunks(payload.path, (offset += size) - size, size)) },
    ]),
  );
}

/** Older launchers kept no list of what they installed. This makes it while the payloads are still at hand. */
async function listOlderGenerations(app: App): Promise<void> {
  for (const generation of recordedGenerations(app.layout)) {
    const tree = treeIn(join(app.layout.tools, generation.id));
    if (tree) await recordShippedFiles(tree, async () => carriedHashes(await appOf(app, generation)));
  }
}

function otherGenerations({ layout, manifest }: App, { id }: Generation): string[] {
  const all = [layout, ...relatedBuilds(layout, manifest)].flatMap(generationFolders);
  return all.filter((folder) => folder !== join(layout.tools, id));
}

interface Options {
  /** Leaves the files for the first start, and only spares that start the search where there are none. */
  onlyIfNone?: boolean;
  restoresShipped?: boolean;
}

/** Whether any file was passed on. */
async function bringFiles(app: App, generation: Generation, options: Options): Promise<boolean> {
  const { layout, manifest } = app;
  await recordExecutable(layout, manifest);
  await listOlderGenerations(app);
  for (const other of relatedBuilds(layout, manifest)) inheritPaths(layout, other);
  const others = otherGenerations(app, generation);
  const sources = completeTrees(others).map(holdingsOf);
  const running = await generationsInUse(sources.map(({ folder }) => folder));
  const hasFiles = sources.some((source) => source.files.length > 0);
  for (const folder of others) remove(join(folder, basename(startMarks(layout, generation))));
  if (hasFiles && options.onlyIfNone) return false;
  const tree = treeIn(join(layout.tools, generation.id));
  const holdings = tree && others.length > 0 ? holdingsOf(tree) : undefined;
  if (holdings) await transferFiles(sources, holdings, { running, restoresShipped: !!options.restoresShipped });
  // An earlier version that still runs may write more, so each start looks again until it has ended.
  if (running.length === 0) await publishText(startMark(layout, generation, manifest), "");
  return hasFiles;
}

/**
 * Makes `generation` the one that has the app's files. It has a lock of its own, since an update may hold the
 * installation's for long. Throws only where the disk is too full to go on.
 */
export async function prepareFirstStart(app: App, generation: Generation, options: Options = {}): Promise<boolean> {
  const { layout, manifest } = app;
  for (; isFirstStart(layout, generation, manifest); await Bun.sleep(20)) {
    let release: ReturnType<typeof tryLock>;
    try {
      release = tryLock(join(layout.tools, generation.id, "files.lock"));
      if (release) return await bringFiles(app, generation, options);
    } catch (error) {
      if (isDiskFull(error) && !options.onlyIfNone && filesOnlyIn(otherGenerations(app, generation)).length > 0)
        throw error;
      debug(`left for the next start: ${summarize(error)}`);
      return false;
    } finally {
      release?.();
    }
  }
  return false;
}
