import { appendFileSync, existsSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { bestEffort } from "../../../common/best-effort.ts";
import { draftPath, isLink, listFolder, makePrivateFolder, remove, replaceLink } from "../../../common/files.ts";
import type { Layout } from "../../warm/layout.ts";
import { quickText } from "../../warm/quick-files.ts";
import type { Generation, State } from "../../warm/state.ts";

// Apps record `sys.executable` in hooks and build folders. So in the place of each removed generation stands a link
// to `current/`, which holds a link to the current environment. Older launchers delete the outer link as an
// unfinished generation. That harms no real generation, and a newer launcher's next run makes the link again.

/** Best effort, since the app starts without these links. */
function link(path: string, target: string): void {
  const text = process.platform === "win32" ? target : relative(dirname(path), target);
  bestEffort(() => replaceLink(path, text, draftPath(join(dirname(makePrivateFolder(dirname(path))), "link"))));
}

/** The environments' paths from `tools/`. One that is inherited from another build begins with `../../`. */
export function formerPaths(layout: Layout): string[] {
  const text = quickText(layout.formerPaths) ?? "";
  return text.match(/^(\.\.\/\.\.\/[^/\\\n]+-[0-9a-f]{12}\/tools\/)?\w+\/\w[\w.-]*$/gm) ?? [];
}

function addPaths(layout: Layout, paths: string[]): void {
  const known = formerPaths(layout);
  const added = [...new Set(paths)].filter((path) => !known.includes(path));
  if (added.length > 0) appendFileSync(layout.formerPaths, added.map((path) => `${path}\n`).join(""), { mode: 0o600 });
}

/** Notes the environments that may have been seen by an app. Needs the lock. */
export function recordEnvironmentPaths(layout: Layout, generations: (Generation | undefined)[]): void {
  const paths = generations.flatMap((each) => (each ? `${each.id}/${basename(each.environment)}` : []));
  addPaths(layout, paths);
}

/** Once the other build is pruned, the paths that were recorded from it lead to this installation. */
export function inheritPaths(layout: Layout, other: Layout): void {
  const fromHere = (path: string) => relative(layout.tools, join(other.tools, path)).replaceAll(sep, "/");
  addPaths(layout, formerPaths(other).map(fromHere));
}

/** Leads the links in `current/`, and so the paths of all removed generations, to this generation. */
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
  const former = formerPaths(layout).map((path) => ({
    id: dirname(path),
    path: join(layout.tools, dirname(path)),
    name: basename(path),
  }));
  const gone = former.filter(({ path }) => isLink(path) || !existsSync(path));
  pointCurrentAt(layout, running);
  for (const { path, name } of gone) {
    link(join(folder, name), running.environment);
    if (!existsSync(path)) link(path, folder);
  }
  return { to: current.id, sample: gone.find(({ path }) => existsSync(path))?.id };
}

/** Removes what is left of pruned builds: the links that `forwardPaths` has put in their place. */
export function removeInheritedLinks(layout: Layout): void {
  for (const build of formerPaths(layout).map((path) => join(layout.tools, path, "../../.."))) {
    const tools = join(build, "tools");
    const hasOnlyLinks = listFolder(tools).every((name) => isLink(join(tools, name)));
    if (hasOnlyLinks && listFolder(build).join() === "tools") remove(build);
  }
}
