import { existsSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isFile, listFolder, readChunks, sha256 } from "../../common/files.ts";
import { allInstalled, installedPaths, type Installed } from "../../common/python/metadata.ts";
import { runUv, type Uv } from "../../common/uv/run.ts";
import type { VirtualEnvironment } from "../python/environment.ts";
import type { Layout } from "../warm/layout.ts";

// An environment's files are hard links into uv's cache, so an edit of one is an edit of the cache.

function haveSameBytes(one: string, other: string): boolean {
  return (
    isFile(one) && statSync(one).size === statSync(other).size && sha256(readChunks(one)) === sha256(readChunks(other))
  );
}

/** Whether an unpacked wheel of the cache differs from the same wheel as it was just installed. */
function isEdited(unpacked: string, installed: Installed): boolean {
  const [info, sitePackages] = [basename(installed.folder), dirname(installed.folder)];
  const differs = (path: string) => !haveSameBytes(join(unpacked, path), join(sitePackages, path));
  if (!existsSync(join(unpacked, info)) || differs(`${info}/WHEEL`)) return false;
  const original = installedPaths({ ...installed, folder: join(unpacked, info) });
  return original.some((path) => path !== `${info}/RECORD` && isFile(join(sitePackages, path)) && differs(path));
}

/** Drops from the cache what differs from an environment that was made without it. */
export async function dropEditedPackages(layout: Layout, uv: Uv, fresh: VirtualEnvironment): Promise<void> {
  const cache = join(layout.cache, "uv");
  const buckets = listFolder(cache).filter((name) => /^archive-v\d+$/.test(name));
  const unpacked = buckets.flatMap((bucket) =>
    listFolder(join(cache, bucket)).map((name) => join(cache, bucket, name)),
  );
  const edited = allInstalled(fresh.sitePackages).filter((installed) =>
    unpacked.some((folder) => isEdited(folder, installed)),
  );
  if (edited.length > 0)
    await runUv(uv, "cannot clear the cache", ["cache", "clean", "--", ...edited.map(({ name }) => name)]);
}
