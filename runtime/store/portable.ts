import { existsSync } from "node:fs";
import { orUndefined } from "../../common/best-effort.ts";
import { warn } from "../../common/events.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { effectiveHome, homeFromEnvironment } from "../warm/home.ts";
import type { Layout } from "../warm/layout.ts";
import { dataFolderOf } from "../warm/portable.ts";
import { installationIn } from "../warm/release.ts";
import { copyAppFiles } from "./app-files/copy.ts";
import { readIdentity, relatedBuilds } from "./other-builds.ts";

/**
 * If `NAME-data` appears beside an executable that has already run from there, the app must not seem to lose its files.
 * So the folder's first installation begins with a copy of them. Needs the lock.
 */
export async function seedDataFolder(layout: Layout, manifest: Manifest): Promise<void> {
  if (!layout.isPortable || existsSync(layout.tools) || relatedBuilds(layout, manifest).length > 0) return;
  const usual = orUndefined(() => installationIn(effectiveHome(homeFromEnvironment()), manifest));
  const builds = usual ? [usual, ...relatedBuilds(usual, manifest)] : [];
  const paths = builds.flatMap((each) => readIdentity(each).paths);
  const hasRunHere = paths.some((path) => dataFolderOf(path, manifest.name) === layout.root);
  if (hasRunHere && (await copyAppFiles(builds, layout, manifest.name)))
    warn(`the files of ${manifest.name} are copied to \`${layout.root}\`; the originals stay in \`${usual?.root}\``);
}
