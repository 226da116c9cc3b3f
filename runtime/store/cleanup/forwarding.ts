import { appendFileSync, existsSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { bestEffort } from "../../../common/best-effort.ts";
import { draftPath, isLink, listFolder, makePrivateFolder, remove, replaceLink } from "../../../common/files.ts";
import type { Layout } from "../../warm/layout.ts";
import { quickText } from "../../warm/quick-files.ts";
import type { Generation, State } from "../../warm/state.ts";

// Apps save `sys.executable` in hooks and build folders, and those paths must survive updates. So each removed
// generation is replaced by a link to `current/`, which holds a link to the current environment. Older launchers delete
// the outer link, taking it for an unfinished generation. That is harmless, and our next run restores it.

/** Best effort, since the app starts without these links. */
function link(path: string, target: string): void {
  const text = process.platform === "win32" ? target : relative(dirname(path), target);
  bestEffort(() => replaceLink(path, text, draftPath(join(dirname(makePrivateFolder(dirname(path))), "link"))));
}

/** Every environment's path, relative to `tools/`. Those inherited from another build begin with `../../`. */
export function formerPaths(layout: Layout): string[] {
  const text = quickText(layout.formerPaths) ?? "";
  return text.match(/^(\.\.\/\.\.\/[^/\\\n]+-[0-9a-f]{12}\/tools\/)?\w+\/\w[\w.-]*$/gm) ?? [];
}

function addPaths(layout: Layout, paths: string[]): void {
  const known = formerPaths(layout);
  const added = [...new Set(paths)].filter((path) => !known.includes(path));
  if (added.length > 0) appendFileSync(layout.formerPaths, added.map((path) => `${path}\n`).join(""), { mode: 0o600 });
}

/** Adds these generations to `formerPaths`, since an app may have saved their paths. Needs the lock. */
export function recordEnvironmentPaths(layout: Layout, generations: Generation[]): void {
  const paths = generations.map(({ id, environment }) => `${id}/${basename(environment)}`);
  addPaths(layout, paths);
}

/** Takes over another build's former paths, so that they lead here once that build is pruned. */
export function inheritPaths(layout: Layout, other: Layout): void {
  const fromHere = (path: string) => relative(layout.tools, join(other.tools, path)).replaceAll(sep, "/");
  addPaths(layout, formerPaths(other).map(fromHere));
}

/** Points the links in `current/` at this generation. The paths of all removed generations then lead to it. */
export function pointCurrentAt(layout: Layout, { environment }: Pick<Generation, "environment">): void {
  const folder = join(layout.app, "current");
  for (const name of listFolder(folder)) link(join(folder, name), environment);
}

/** A path that leads to the current environment, across updates too. */
export function currentEnvironment(layout: Layout, current: Generation): string {
  const path = join(layout.app, "current", basename(current.environment));
  if (!existsSync(path)) link(path, current.environment);
  return existsSync(path) ? path : current.environment;
}

/** Links the path of every removed generation to `running`, which has the app's files. Needs the lock. */
export function forwardPaths(layout: Layout, current: Generation, running: Generation): State["forwarded"] {
  const folder = join(layout.app, "current");
  const gone = formerPaths(layout)
    .map((former) => ({ id: dirname(former), path: join(layout.tools, dirname(former)), name: basename(former) }))
    .filter(({ path }) => isLink(path) || !existsSync(path));
  pointCurrentAt(layout, running);
  for (const { path, name } of gone) {
    link(join(folder, name), running.environment);
    if (!existsSync(path)) link(path, folder);
  }
  return { to: current.id, sample: gone.find(({ path }) => existsSync(path))?.id };
}

/** Removes the folders of pruned builds, which hold only the links that `forwardPaths` made. */
export function removeInheritedLinks(layout: Layout): void {
  for (const build of formerPaths(layout).map((path) => join(layout.tools, path, "../../.."))) {
    const tools = join(build, "tools");
    const hasOnlyLinks = listFolder(tools).every((name) => isLink(join(tools, name)));
    if (hasOnlyLinks && listFolder(build).join() === "tools") remove(build);
  }
}
