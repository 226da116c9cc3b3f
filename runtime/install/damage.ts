import { statSync } from "node:fs";
import { join } from "node:path";
import { readChunks, sha256 } from "../../common/files.ts";
import { installedFolders, recordedFiles, type RecordedFile } from "../../common/python/metadata.ts";

// uv installs from its cache without checking it. But a disk cleaner may have deleted cached files, or a power cut may
// have emptied them. They are also hard-linked into environments, so editing an installed file edits the cache.

/** Bytecode is rewritten. If an entry point replaces a wheel's script, uv leaves the script's row as the wheel had it. */
const NOT_INSTALLED = /\.pyc$|^[^/]+\.data\//;

/** To save time, a file is hashed only if it was modified after its wheel was unpacked. */
function matchesRecord(path: string, { size, hash }: RecordedFile, unpackedAt: number): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats || stats.size !== (size ?? stats.size)) return false;
  return stats.mtimeMs <= unpackedAt || !stats.isFile() || sha256(readChunks(path)) === hash;
}

/** The packages in a new environment whose files are not what their `RECORD` says. */
export function damagedPackages(sitePackages: string): string[] {
  const packages = Array.from(installedFolders(sitePackages), ([name, folder]) => {
    const files = recordedFiles({ folder }).filter(({ path, hash }) => hash && !NOT_INSTALLED.test(path));
    const unpackedAt = statSync(join(folder, "WHEEL"), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    return { name, files, unpackedAt };
  });
  // If several packages ship the same path, the file need match only one of their records.
  const rowsByPath = Map.groupBy(
    packages.flatMap(({ files }) => files),
    ({ path }) => path,
  );
  const isIntact = ({ files, unpackedAt }: (typeof packages)[number]) =>
    files.some(({ path }) => path.endsWith("/METADATA")) &&
    files.every(({ path }) =>
      rowsByPath.get(path)?.some((row) => matchesRecord(join(sitePackages, path), row, unpackedAt)),
    );
  return packages.filter((each) => !isIntact(each)).map(({ name }) => name);
}
