import { existsSync, readlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { bestEffort } from "../../common/best-effort.ts";
import { step } from "../../common/events.ts";
import { isFile, isLink, listFolder, remove, rename, replaceLink } from "../../common/files.ts";
import { extractAsset, findAsset } from "../../common/payload/assets.ts";
import { ASSET, type Asset, type PythonBuild } from "../../common/payload/manifest.ts";
import { fileUrl } from "../../common/uv/resolver-input.ts";
import { runUv, type Uv } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import { managedPythons } from "../store/cleanup/sweep.ts";
import type { Layout } from "../warm/layout.ts";
import { probePython } from "./probe.ts";

// The Pythons that uv has downloaded or unpacked for this app. Changing them needs the lock.

const SET_ASIDE = ".aside";

const interpreterIn = (folder: string) => join(folder, process.platform === "win32" ? "python.exe" : "bin/python3");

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

/** Hides all Pythons, or the broken ones, so that `choose` installs them afresh. Any that it does not are put back. */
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
 * uv keeps a link for each minor version, and repoints it when it installs a newer patch release. The environments of
 * older launchers depend on those links, so this runs `install` and then restores them.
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

/**
 * Installs the embedded Python, and returns its interpreter. uv does the unpacking, since it also patches Python for
 * its new path. It is given a list of downloads whose only entry is our archive.
 */
export async function unpackPython({ payload, layout }: App, uv: Uv, build: PythonBuild): Promise<string> {
  const python = interpreterIn(join(layout.python, build.key));
  if (isFile(python)) return python;
  remove(join(layout.python, build.key));
  step(`Unpacking Python ${build.version}`, "unpack");
  const asset = findAsset(payload, ASSET.python) as Asset;
  const archive = await extractAsset(payload, asset, join(layout.scratch, "python.tar.gz"));
  const [, major, minor, patch, prerelease] = /^(\d+)\.(\d+)\.(\d+)(.*)$/.exec(build.version) ?? [];
  const entry = {
    name: "cpython",
    arch: { family: build.arch, variant: null },
    os: build.os,
    libc: build.libc,
    major: Number(major),
    minor: Number(minor),
    patch: Number(patch),
    prerelease,
    variant: build.variant ?? null,
    url: fileUrl(archive),
    sha256: asset.sha256,
  };
  writeFileSync(join(layout.scratch, "pythons.json"), JSON.stringify({ [build.key]: entry }));
  const unset = { UV_PYTHON_INSTALL_MIRROR: undefined, UV_PYTHON_CACHE_DIR: undefined, UV_PYTHON_DOWNLOADS: undefined };
  const env = { ...unset, UV_PYTHON_DOWNLOADS_JSON_URL: "pythons.json" };
  await runUv(uv, "cannot unpack Python", ["python", "install", "--offline", build.key], { env });
  remove(archive);
  return python;
}
