import { readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { isFile } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import type { Entry } from "../../common/payload/manifest.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import type { Config } from "../config/schema.ts";
import { entryText, parseEntry } from "./entry.ts";
import { folderEntry } from "./programs.ts";
import type { Bundle, Project } from "./project.ts";

// Chooses among the apps that a folder's PyInstaller, py2app or Briefcase settings describe.

/** The files that an entry may stand for, as endings of paths. */
function filesOfEntry(entry: Entry): string[] {
  if (entry.kind === "file") return [entry.path];
  const stem = "module" in entry ? entry.module.replaceAll(".", "/") : undefined;
  return stem ? [`${stem}.py`, `${stem}/__main__.py`] : [];
}

export function isSameProgram(one: Entry, other: Entry): boolean {
  if (one.kind === "file" && other.kind === "file") return one.path === other.path;
  const isTail = (path: string, of: string) => `/${of}`.endsWith(`/${path}`);
  return filesOfEntry(one).some((path) => filesOfEntry(other).some((each) => isTail(path, each) || isTail(each, path)));
}

export interface BundleChoice {
  bundle?: Bundle;
  /** Every app that is described, if there are several and nothing says which is meant. */
  rivals: Bundle[];
}

/** The app that `script` or `entry` names, else the one that the folder runs anyway or is named after, else the only one. */
export function chooseBundle(project: Project, config: Config, script?: string): BundleChoice {
  const all = project.bundles;
  if (all.length === 0) return { rivals: [] };
  const stated = config.project?.entry ? parseEntry(project, config.project.entry, "project.entry") : undefined;
  const named = (name = "") => all.find((each) => each.name && normalizeName(each.name) === normalizeName(name));
  const running = (entry: Entry | undefined) => entry && all.find((each) => isSameProgram(each.entry, entry));
  const programs = [...new Map(all.toReversed().map((each) => [entryText(each.entry), each])).values()].reverse();
  const bundle =
    running(stated) ??
    named(script) ??
    running(folderEntry(project, undefined)) ??
    named(basename(project.root)) ??
    (programs.length === 1 ? all[0] : undefined);
  return { bundle, rivals: bundle ? [] : programs };
}

/** Undefined where the file is missing or too large. */
export function readIcon(path: string): Buffer | undefined {
  return isFile(path) && statSync(path).size <= LIMITS.icon ? readFileSync(path) : undefined;
}

/** The bundle's `[windows]` settings. A file that is no real `.ico`, such as a renamed PNG, is passed over. */
export async function windowsSettings({ root }: Project, { icons, windowed }: Bundle) {
  const { isIcon } = await import("../../targets/pe-resources.ts");
  const isUsable = (path: string) => isIcon(readIcon(path) ?? Buffer.alloc(0));
  return { icon: icons.find((path) => /\.ico$/i.test(path) && isUsable(join(root, path))), gui: windowed || undefined };
}
