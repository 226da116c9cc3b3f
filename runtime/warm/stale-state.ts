import type { Manifest } from "../../common/payload/manifest.ts";
import { under, type Layout } from "./layout.ts";
import { fileStatus, holdOpen } from "./quick-files.ts";
import type { Generation, State } from "./state.ts";

/** After recording the packages, we date `site-packages` 1980-01-02. Adding or removing a package changes that. */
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

/** Whether the state is out of date, so that this start must take the cold path and refresh it. */
export function isStateStale(layout: Layout, state: State): boolean {
  return layout.isWritable && (havePackagesChanged(state.current) || areLinksStale(layout, state));
}

/** Markers in a generation's folder; see store/app-files/start-marks.ts. */
export const STARTED = "started";
export const WAITING = "waiting.json";

export function markName({ appId = "" }: Manifest, executable: string): string {
  return String(Bun.hash.xxHash32(executable + appId));
}

/** True if the generation owns the app's files and has a mark for this executable. It then counts as in use. */
export function claimWarmStart(layout: Layout, { id, environment }: Generation, manifest: Manifest): boolean {
  if (!layout.isWritable) return !fileStatus(under(layout.tools, id, WAITING));
  return holdOpen(under(layout.tools, id, STARTED, markName(manifest, process.execPath)), environment);
}
