import { existsSync, readlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { bestEffort } from "../../common/best-effort.ts";
import { isFile, isLink, listFolder, remove, rename, replaceLink } from "../../common/files.ts";
import { managedPythons } from "../store/cleanup/sweep.ts";
import type { Layout } from "../warm/layout.ts";
import { probePython } from "./probe.ts";

// The Pythons that uv has downloaded or unpacked for this app. All that changes them needs the lock.

const SET_ASIDE = ".aside";

export const interpreterIn = (folder: string) =>
  join(folder, process.platform === "win32" ? "python.exe" : "bin/python3");

/** uv considers a Python installed if its folder exists, so an incomplete folder has to go. */
export function removeBrokenPythons(layout: Layout): void {
  for (const folder of managedPythons(layout).filter((path) => basename(path).startsWith("cpython"))) {
    const has = (...parts: string[]) => isFile(join(folder, ...parts));
    const whole =
      process.platform === "win32"
        ? has("python.exe") && has("Lib", "os.py")
        : listFolder(join(folder, "lib")).some((name) => has("lib", name, "os.py") && has("bin", name));
    if (!whole) remove(folder);
  }
}

/** Moves all Pythons, or the broken ones, aside while `choose` runs. Those that it does not reinstall are put back. */
export async function replacingPythons<T>(
  layout: Layout,
  which: "all" | "broken",
  choose: () => Promise<T>,
): Promise<T> {
  const aside = join(layout.python, SET_ASIDE);
  for (const folder of managedPythons(layout)) {
    if (which === "broken" && (await probePython(interpreterIn(folder)))) continue;
    remove(`${aside}-${basename(folder)}`);
    bestEffort(() => rename(folder, `${aside}-${basename(folder)}`));
  }
  return choose().finally(() => {
    for (const name of listFolder(layout.python).filter((each) => each.startsWith(SET_ASIDE))) {
      const [path, original] = [join(layout.python, name), join(layout.python, name.slice(SET_ASIDE.length + 1))];
      bestEffort(() => (existsSync(original) ? remove(path) : rename(path, original)));
    }
  });
}

/**
 * uv keeps a link for each minor version, and moves it to each newer patch that it installs. The environments of older
 * launchers depend on that link, so it is put back.
 */
export async function keepingMinorLinks<T>(layout: Layout, install: () => Promise<T>): Promise<T> {
  const paths = listFolder(layout.python).map((name) => join(layout.python, name));
  const links = paths
    .filter((path) => isLink(path) && existsSync(path))
    .map((path) => [path, readlinkSync(path)] as const);
  return install().finally(() => {
    for (const [path, target] of links) bestEffort(() => replaceLink(path, target));
  });
}
