import type { Manifest } from "../../common/payload/manifest.ts";
import { under, type Layout } from "./layout.ts";
import { fileStatus } from "./quick-files.ts";
import type { Generation, State } from "./state.ts";

/** `site-packages` gets this time, 1980-01-02, once its packages are recorded. Adding or removing one changes it. */
export const PACKAGES_SEEN_SECONDS = 315619200;

/** Whether an older launcher has deleted or outdated the links that stand for removed generations. */
function areLinksStale(layout: Layout, { forwarded, current }: State): boolean {
  if (forwarded?.to !== current.id) return !!fileStatus(layout.formerPaths);
  return forwarded.sample !== undefined && !fileStatus(under(layout.tools, forwarded.sample));
}

/** Whether packages may have been added or removed since the launcher last looked. */
function havePackagesChanged({ environment, sitePackages }: Generation): boolean {
  return (
    sitePackages !== undefined &&
    fileStatus(under(environment, sitePackages))?.modified !== PACKAGES_SEEN_SECONDS * 1000
  );
}

/** Whether the state has fallen behind the installation, so that one start has to bring it up to date. */
export function isStateStale(layout: Layout, state: State): boolean {
  return layout.isWritable && (havePackagesChanged(state.current) || areLinksStale(layout, state));
}

/** Exists only in the generation that has the app's files. It holds a mark for each executable that has started it. */
export function startMarks(layout: Layout, { id }: Pick<Generation, "id">): string {
  return under(layout.tools, id, "started");
}

export function startMark(layout: Layout, generation: Generation, { appId = "" }: Manifest): string {
  return under(startMarks(layout, generation), String(Bun.hash.xxHash32(process.execPath + appId)));
}

/** Whether the app's files may still be in another generation, or this executable's path is not recorded yet. */
export function isFirstStart(layout: Layout, generation: Generation, manifest: Manifest): boolean {
  return layout.isWritable && !fileStatus(startMark(layout, generation, manifest));
}
