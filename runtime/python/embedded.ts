import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { step } from "../../common/events.ts";
import { isFile, remove } from "../../common/files.ts";
import { extractAsset, findAsset } from "../../common/payload/assets.ts";
import { ASSET, type Asset, type PythonBuild } from "../../common/payload/manifest.ts";
import { fileUrl } from "../../common/uv/resolver-input.ts";
import { runUv, type Uv } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import { interpreterIn } from "./managed.ts";

/** uv unpacks the archive, since it also adjusts Python to its new place. A list of downloads with one entry leads uv to it. */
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
