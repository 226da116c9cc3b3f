import type { Manifest } from "../../common/payload/manifest.ts";
import type { Layout } from "./layout.ts";
import { fileStatus } from "./quick-files.ts";

export function isCheckDue({ autoUpdate }: Manifest, layout: Layout): boolean {
  const skip = process.env.UVBOX_NO_UPDATE;
  if (!autoUpdate || (skip && skip !== "0") || !layout.checksForUpdates) return false;
  // A check that lies in the future, after the clock was set back, must not hold updates off until then.
  const age = Math.abs(Date.now() - (fileStatus(layout.lastCheck)?.modified ?? 0));
  return age >= autoUpdate.intervalSeconds * 1000;
}
