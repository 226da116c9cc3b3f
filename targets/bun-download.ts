import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { BUN_VERSION } from "./pinned-bun.js";
import type { Target } from "./table.ts";

/**
 * Installs a package of any platform into a scratch folder, and gives its own folder. The package manager does the
 * download, so that it is checked, and the user's registry, login and proxy apply.
 */
export function downloadPackage(name: string, version: string, folder: string): string {
  writeFileSync(join(folder, "package.json"), "{}");
  const add = ["add", "--os=*", "--cpu=*", "--ignore-scripts", "--no-progress", `${name}@${version}`];
  const { success, stderr } = Bun.spawnSync([process.execPath, ...add], { cwd: folder, windowsHide: true });
  if (!success) throw new Error(`cannot download ${name}\n${stderr}`);
  return join(folder, "node_modules", name);
}

/** The path of the pinned Bun for a target. */
export function downloadBun(target: Target, folder: string): string {
  return join(downloadPackage(`@oven/bun-${target.bun}`, BUN_VERSION, folder), "bin", `bun${target.executableSuffix}`);
}
