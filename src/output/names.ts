import { isPrerelease } from "../../common/python/version.ts";
import { portableName } from "../../common/release/description.ts";
import type { Target } from "../../targets/table.ts";
import type { Artifact } from "../config/options.js";
import type { Config } from "../config/schema.ts";

export type OutputNames = ReturnType<typeof outputNames>;

/** What follows `NAME-TRIPLE` in the name of each kind of artifact. */
export const ENDINGS: [ending: string, kind: Artifact["kind"]][] = [
  ["", "executable"],
  [".exe", "executable"],
  [".tar.gz", "archive"],
  [".tar.xz", "archive"],
  [".zip", "archive"],
  ["-setup.exe", "setup"],
  [".app.zip", "bundle"],
];

/** A published pre-release has `.pre` in every name, so that uploading it replaces no file of the stable release. */
export function outputNames({ release = {} }: Config, version: string) {
  const preReleaseUrl = release["pre-release-url"] ?? release.url;
  const tag = preReleaseUrl && isPrerelease(version) ? ".pre" : "";
  return {
    /** Where this build's files are published. */
    url: tag ? preReleaseUrl : release.url,
    artifact: (name: string, { triple }: Target, ending: string) => `${name}-${triple}${tag}${ending}`,
    checksums: `SHA256SUMS${tag}`,
    notices: `THIRD-PARTY-NOTICES${tag}.txt`,
    installScript: `install${tag}.sh`,
    windowsScript: `install${tag}.ps1`,
    downloadPage: `download${tag}.html`,
  };
}

/** A name with the artifact's version and hash. No other build writes it, so a cache cannot serve stale bytes for it. */
export function immutableName(file: string, { target, sha256 }: Artifact, version: string): string {
  // A deb or an rpm has no triple in its name.
  const at = Math.max(0, file.lastIndexOf(target));
  return portableName(`${file.slice(0, at)}${version}-${sha256.slice(0, 12)}-${file.slice(at)}`);
}
