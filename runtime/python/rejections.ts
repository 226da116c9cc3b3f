import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { ASSET, type Manifest } from "../../common/payload/manifest.ts";
import { quoteAll } from "../../common/suggest.ts";
import type { App } from "../app.ts";
import { firstInaccessible } from "../store/sharing.ts";
import { firstWritableByOthers } from "../warm/machine-wide.ts";
import { realPathOrSame, type Python } from "./probe.ts";

// Each reason to reject a Python is one test of the probe's answer.

export interface Rejection {
  /** Completes "it ...". */
  reason: string;
  /** Whether this Python is still used if there is no better one. */
  isTolerable?: boolean;
}

type Test = (python: Python, app: App) => Rejection | undefined | false;

/** Whether the executable carries wheels that only its own kind of Python can load. */
export function carriesCompiledWheels({ assets }: Manifest): boolean {
  return assets.some(({ name }) => name.startsWith(ASSET.wheels) && !name.endsWith("-any.whl"));
}

/** The target, in the words of uv's names for Python builds. */
export function platformOf({ target }: Manifest): { os: string; cpu: string; libc: string } {
  const os = target.includes("darwin") ? "macos" : target.includes("windows") ? "windows" : "linux";
  return {
    os,
    cpu: target.split("-")[0] as string,
    libc: os === "linux" ? (target.split("-").pop() as string) : "none",
  };
}

const TESTS: Test[] = [
  ({ cpu, libc }, { manifest }) => {
    const wanted = platformOf(manifest);
    return (
      carriesCompiledWheels(manifest) &&
      (cpu !== wanted.cpu || libc !== wanted.libc) && {
        reason: `is for ${cpu} (${libc}), and the app's wheels are not`,
      }
    );
  },
  ({ path, landmark }, { layout }) => {
    if (!layout.isForAllUsers || path.startsWith(layout.python)) return false;
    const paths = [dirname(path), realPathOrSame(path), realPathOrSame(landmark)].filter((each) => existsSync(each));
    const [closed, unguarded] = [
      paths.map(firstInaccessible).find(Boolean),
      paths.map((each) => firstWritableByOthers(each)).find(Boolean),
    ];
    return (
      !!(closed ?? unguarded) && {
        reason: closed
          ? `lies behind \`${closed}\`, which not all users can enter`
          : `lies in \`${unguarded}\`, which others than root can write`,
      }
    );
  },
  ({ missing }) => missing.length > 0 && { reason: `lacks ${quoteAll(missing)}`, isTolerable: true },
];

export function rejectionOf(python: Python, app: App): Rejection | undefined {
  return TESTS.map((test) => test(python, app)).find(Boolean) || undefined;
}
