import { basename } from "node:path";
import { urlIn } from "../../../common/network/downloads.ts";
import { portableName } from "../../../common/release/description.ts";
import type { Artifact } from "../../config/options.js";
import type { OutputFolder } from "../folder.ts";
import { immutableName } from "../names.ts";

/** An artifact, with the address at which it will be published. */
export interface Download extends Artifact {
  url: string;
}

export function addressOf(folderUrl: string, path: string): string {
  return urlIn(new URL(folderUrl).href, basename(path));
}

/** For a page or a manifest, which may be public where the files are not. */
export function withoutLogin(address: string): string {
  return Object.assign(new URL(address), { username: "", password: "" }).href;
}

/** The kinds that install scripts and package managers download. */
const CHECKED_KINDS: Artifact["kind"][] = ["archive", "executable", "setup"];

/** Whether `install.sh` can install it. */
export function isForInstallScript({ target, kind }: Pick<Artifact, "target" | "kind">): boolean {
  return (kind === "archive" || kind === "executable") && !target.includes("-windows-");
}

/**
 * Gives each artifact its address. An installer checks hashes, and a CDN may serve the last release under a plain name
 * for hours, so what it downloads is first copied to an immutable name. So is a file that GitHub would rename.
 */
export async function publishDownloads(
  output: OutputFolder,
  artifacts: Artifact[],
  { url, version }: { url: string; version: string },
): Promise<Download[]> {
  const downloads: Download[] = [];
  for (const artifact of artifacts) {
    const name = basename(artifact.path);
    const { path } =
      CHECKED_KINDS.includes(artifact.kind) || portableName(name) !== name
        ? await output.copy(artifact.path, immutableName(name, artifact, version))
        : artifact;
    downloads.push({ ...artifact, path, url: addressOf(url, path) });
  }
  return downloads;
}
