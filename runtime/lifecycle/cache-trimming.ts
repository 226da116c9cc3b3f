import { listFolder } from "../../common/files.ts";
import { trimCache } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import { environmentOf } from "../python/environment.ts";
import { openUvForWriting } from "../uv/open.ts";
import { hasEssentials, type Generation } from "../warm/state.ts";

function packagesIn(generation: Generation): string[] {
  return listFolder(environmentOf(generation).sitePackages).filter((name) => name.endsWith(".dist-info"));
}

/**
 * Keeps uv's cache from growing with every update, by dropping the packages that the last update replaced. uv drops
 * all versions of a package at once, so this comes before the next install, which fetches what it needs again.
 */
export async function evictReplacedPackages(
  app: App,
  current: Generation,
  previous: Generation | undefined,
): Promise<void> {
  if (!previous || !hasEssentials(previous) || !hasEssentials(current)) return;
  const kept = packagesIn(current);
  const replaced = packagesIn(previous).filter((folder) => !kept.includes(folder));
  const names = replaced.map((folder) => folder.slice(0, folder.indexOf("-")));
  if (names.length > 0) await trimCache(await openUvForWriting(app), ["clean", "--", ...names]);
}
