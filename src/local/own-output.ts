import { statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isFile, listFolder, readRange } from "../../common/files.ts";
import { payloadOfFile } from "../../common/payload/file.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import { TARGETS } from "../../targets/table.ts";

const BUILT = new RegExp(
  `-(${TARGETS.map(({ triple }) => triple).join("|")})(\\.(exe|zip|tar\\.[gx]z|payload|(pre\\.)?release(\\.minisig)?))?$`,
);

const SMALLEST_EXECUTABLE = 16 << 20;

export const INSTALLER = "install.sh";

/** Whether a file such as `install.sh` is the publisher's own. Ours say "Made by uvbox." in their first lines. */
export function isSomeoneElses(path: string): boolean {
  return isFile(path) && !readRange(path, 0, 400).includes("Made by uvbox.");
}

/** Whether uvbox wrote this file. Its name alone does not prove it: the app may need a program of such a name. */
export function isEarlierOutput(path: string): boolean {
  const folder = dirname(path);
  const isAmongArtifacts = () =>
    isFile(join(folder, "SHA256SUMS")) && listFolder(folder).some((name) => BUILT.test(name));
  if (/^SHA256SUMS$|\.(deb|rpm)$/.test(basename(path))) return isAmongArtifacts();
  if ([INSTALLER, ASSET.notices].includes(basename(path))) return isAmongArtifacts() && !isSomeoneElses(path);
  if (BUILT.test(path) && isFile(join(folder, "SHA256SUMS"))) return true;
  try {
    return statSync(path).size > SMALLEST_EXECUTABLE && !!payloadOfFile(path);
  } catch {
    return false;
  }
}
