import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { warn } from "../../../common/events.ts";
import { isFile, readChunks, sha256 } from "../../../common/files.ts";
import { TARGETS, type Target } from "../../../targets/table.ts";
import type { Artifact } from "../../config/options.js";
import { inspect } from "../inspect.ts";
import { ENDINGS, type OutputNames } from "../names.ts";

// Targets may be built one by one into one folder. The files that describe a release then cover all of them.

export type EarlierFile = Pick<Artifact, "target" | "kind" | "path">;

const NOTICE_START = /\n\n(?=={78}\n)/;

/** The folder's artifacts of this app for the targets that are not built now, newest first. */
export function earlierFiles(folder: string, names: OutputNames, name: string, built: Target[]): EarlierFile[] {
  const candidates = TARGETS.filter((target) => !built.includes(target)).flatMap((target) =>
    ENDINGS.map(([ending, kind]) => ({
      target: target.triple,
      kind,
      path: join(folder, names.artifact(name, target, ending)),
    })),
  );
  const modified = ({ path }: EarlierFile) => statSync(path).mtimeMs;
  return candidates.filter(({ path }) => isFile(path)).sort((one, other) => modified(other) - modified(one));
}

/** Hashes the earlier files that belong to this version. A file of any other version is left out, with a warning. */
export async function artifactsOfVersion(files: EarlierFile[], version: string): Promise<Artifact[]> {
  const artifacts: Artifact[] = [];
  for (const file of files) {
    const found = await inspect(file.path).catch(() => undefined);
    if (found?.releaseVersion === version)
      artifacts.push({ ...file, size: statSync(file.path).size, sha256: sha256(readChunks(file.path)) });
    else warn(`${file.path} is no build of version ${version}, so it is not offered for download`);
  }
  return artifacts;
}

/** Appends the sections that only the notices at `path` have. */
export function withEarlierNotices(notices: string, path: string): string {
  const sections = (text: string) => text.replace(/\n$/, "").split(NOTICE_START);
  const earlier = isFile(path) ? sections(readFileSync(path, "utf8")).slice(1) : [];
  return `${[...new Set([...sections(notices), ...earlier])].join("\n\n")}\n`;
}
