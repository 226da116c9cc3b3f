import { appendFileSync, existsSync, readFileSync, readlinkSync, symlinkSync, unlinkSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { bestEffort } from "../../common/best-effort.ts";
import { draftPath, isFile, isLink, makePrivateFolder, rename } from "../../common/files.ts";
import type { Layout } from "../warm/layout.ts";
import type { Generation, State } from "../warm/state.ts";

// Apps record `sys.executable` in hooks and build folders. So in the place of each removed generation stands a link
// to `current/`, which holds a link to the current environment. Older launchers delete the outer link as an
// unfinished generation. That harms no real generation, and a newer launcher's next run makes the link again.

function link(path: string, target: string): void {
  const isWindows = process.platform === "win32";
  // A junction needs no privilege, but takes only an absolute path, and cannot replace another.
  const text = isWindows ? target : relative(dirname(path), target);
  if (isLink(path) && readlinkSync(path).replace(/\\$/, "") === text) return;
  const draft = draftPath(join(dirname(dirname(path)), "link"));
  symlinkSync(text, draft, "junction");
  if (isWindows && isLink(path)) unlinkSync(path);
  rename(draft, path);
}

/** Each as `generation/environment`. */
export function formerPaths(layout: Layout): string[] {
  return isFile(layout.formerPaths) ? (readFileSync(layout.formerPaths, "utf8").match(/^\w+\/[\w.-]+$/gm) ?? []) : [];
}

/** Notes the environments that may have been seen by an app. Needs the lock. */
export function rememberPaths(layout: Layout, generations: (Generation | undefined)[]): void {
  const known = formerPaths(layout);
  const paths = generations.flatMap((each) => (each ? `${each.id}/${basename(each.environment)}` : []));
  const added = [...new Set(paths)].filter((path) => !known.includes(path));
  if (added.length > 0) appendFileSync(layout.formerPaths, added.map((path) => `${path}\n`).join(""), { mode: 0o600 });
}

/** Links the path of every removed generation to `current`. Needs the lock. */
export function forwardPaths(layout: Layout, current: Generation): State["forwarded"] {
  const folder = join(layout.app, "current");
  const former = formerPaths(layout).map((path) => path.split("/") as [id: string, name: string]);
  const gone = former.filter(([id]) => isLink(join(layout.tools, id)) || !existsSync(join(layout.tools, id)));
  for (const [id, name] of gone) {
    bestEffort(() => link(join(makePrivateFolder(folder), name), current.environment));
    bestEffort(() => link(join(layout.tools, id), folder));
  }
  return { to: current.id, sample: gone.find(([id]) => existsSync(join(layout.tools, id)))?.[0] };
}
