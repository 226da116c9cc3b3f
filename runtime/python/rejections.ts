import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { ASSET, type Manifest } from "../../common/payload/manifest.ts";
import { quoteAll } from "../../common/suggest.ts";
import type { App } from "../app.ts";
import { firstInaccessible } from "../store/sharing.ts";
import { firstWritableByOthers } from "../warm/machine-wide.ts";
import { realPathOrSame, type Python } from "./probe.ts";

// The reasons why a Python that starts may still not do for the app.

export interface Rejection {
  /** Completes "it ...". */
  reason: string;
  /** Whether this Python is still used if there is no better one. */
  isTolerable?: boolean;
}

/** Whether the executable carries wheels that only a Python for its own CPU and libc can load. */
export function carriesCompiledWheels({ assets }: Manifest): boolean {
  return assets.some(({ name }) => name.startsWith(ASSET.wheels) && !name.endsWith("-any.whl"));
}

/** The target's system, CPU and libc, spelt as in uv's names for Python builds. */
export function platformOf({ target }: Manifest): { os: string; cpu: string; libc: string } {
  const os = target.includes("darwin") ? "macos" : target.includes("windows") ? "windows" : "linux";
  return {
    os,
    cpu: target.split("-")[0] as string,
    libc: os === "linux" ? (target.split("-").pop() as string) : "none",
  };
}

export function rejectionOf({ path, landmark, cpu, libc, missing }: Python, app: App): Rejection | undefined {
  const wanted = platformOf(app.manifest);
  if (carriesCompiledWheels(app.manifest) && (cpu !== wanted.cpu || libc !== wanted.libc))
    return { reason: `is for ${cpu} (${libc}), and the app's wheels are not` };
  if (app.layout.isForAllUsers && !path.startsWith(app.layout.python)) {
    const paths = [dirname(path), realPathOrSame(path), realPathOrSame(landmark)].filter((each) => existsSync(each));
    const closed = paths.map(firstInaccessible).find(Boolean);
    if (closed) return { reason: `lies behind \`${closed}\`, which not all users can enter` };
    const unguarded = paths.map((each) => firstWritableByOthers(each)).find(Boolean);
    if (unguarded) return { reason: `lies in \`${unguarded}\`, which others than root can write` };
  }
  return missing.length > 0 ? { reason: `lacks ${quoteAll(missing)}`, isTolerable: true } : undefined;
}
