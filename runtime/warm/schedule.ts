import type { Manifest } from "../../common/payload/manifest.ts";
import type { Layout } from "./layout.ts";
import { fileStatus } from "./quick-files.ts";

/** Set in the background process that checks for updates and installs them. */
export const UPDATER_VARIABLE = "UVBOX_UPDATER";

export function isAutoUpdateEnabled({ autoUpdate }: Manifest, layout: Layout): boolean {
  const skip = process.env.UVBOX_NO_UPDATE;
  return !!autoUpdate && (!skip || skip === "0") && layout.checksForUpdates;
}

export function isCheckDue(manifest: Manifest, layout: Layout): boolean {
  if (!isAutoUpdateEnabled(manifest, layout)) return false;
  // A check that lies in the future, after the clock was set back, must not hold updates off until then.
  const age = Math.abs(Date.now() - (fileStatus(layout.lastCheck)?.modified ?? 0));
  return age >= (manifest.autoUpdate?.intervalSeconds ?? 0) * 1000;
}
