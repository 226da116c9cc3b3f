import { statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { orUndefined } from "../../common/best-effort.ts";
import { isFile, listFolder, readRange } from "../../common/files.ts";
import { payloadOfFile } from "../../common/payload/assets.ts";
import { TARGETS } from "../../targets/table.ts";

const BUILT = new RegExp(
  `-(${TARGETS.map(({ triple }) => triple).join("|")})(\\.pre)?(-setup\\.exe|\\.(exe|(app\\.)?zip|tar\\.[gx]z|cdx\\.json|payload|release(\\.minisig)?))?$`,
);

const SMALLEST_EXECUTABLE = 16 << 20;

/** The files that describe a whole release. A publisher may have a file of such a name too. */
const SUMMARY = /^(install(\.pre)?\.(sh|ps1)|download(\.pre)?\.html|THIRD-PARTY-NOTICES(\.pre)?\.txt)$/;

/** Whether a file such as `install.sh` is the publisher's own. Ours say "Made by uvbox." in their first lines. */
export function isForeignFile(path: string): boolean {
  return isFile(path) && !readRange(path, 0, 400).includes("Made by uvbox.");
}

/** Whether uvbox wrote this file. Its name alone does not prove it: the app may need a program of such a name. */
export function isEarlierOutput(path: string): boolean {
  const folder = dirname(path);
  const hasChecksums = () => ["SHA256SUMS", "SHA256SUMS.pre"].some((name) => isFile(join(folder, name)));
  const isAmongArtifacts = () => hasChecksums() && listFolder(folder).some((name) => BUILT.test(name));
  if (/^SHA256SUMS(\.pre)?$|\.(deb|rpm)$/.test(basename(path))) return isAmongArtifacts();
  if (SUMMARY.test(basename(path))) return isAmongArtifacts() && !isForeignFile(path);
  if (BUILT.test(path) && hasChecksums()) return true;
  // A package manager's manifest.
  if (/\.(rb|json|yaml)$/.test(path) && isAmongArtifacts()) return isFile(path) && !isForeignFile(path);
  return !!orUndefined(() => statSync(path).size > SMALLEST_EXECUTABLE && payloadOfFile(path));
}
