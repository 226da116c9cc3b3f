import { join } from "node:path";
import { archiveEntries } from "../archives/open.ts";
import { UserError } from "../errors.ts";
import { writeChunks } from "../files.ts";
import { LIMITS } from "../limits.ts";
import { urlIn, type Download } from "../network/downloads.ts";
import type { Environment } from "../network/settings.ts";
import { matches } from "../python/version.ts";

const OFFICIAL_RELEASES = "https://github.com/astral-sh/uv/releases/download";

export const UV_FILE = process.platform === "win32" ? "uv.exe" : "uv";

/** The first version that has each ability that we use where it is there. */
const SINCE = {
  namedIndexes: "0.4.23",
  toolConstraints: "0.6.0",
  pylock: "0.7.0",
  localPythonList: "0.8.0",
} as const;

export function uvHas(version: string, ability: keyof typeof SINCE): boolean {
  return matches(version, `>=${SINCE[ability]}`);
}

/** uv's release archive for a target, on a mirror or at its official place. */
export function releaseArchive(version: string, triple: string, mirror?: string): Download {
  const file = `uv-${triple}.${triple.includes("windows") ? "zip" : "tar.gz"}`;
  const url = urlIn(urlIn(mirror ?? OFFICIAL_RELEASES, version), file);
  return { url, checksumFile: mirror ? "optional" : "required", limit: LIMITS.uv };
}

/** Where uv's releases lie on the mirror of all of Astral's files, if the variables name one. */
export function astralMirror({ UV_ASTRAL_MIRROR_URL: base }: Environment): string | undefined {
  return base ? `${base.replace(/\/+$/, "")}/github/uv/releases/download` : undefined;
}

/** Takes the executable out of a release archive or a wheel. The whole archive is read, so that all of it is checked. */
export async function unpackUv(archive: string, subject: string, folder: string): Promise<void> {
  let found = false;
  for await (const entry of archiveEntries(archive, subject, LIMITS.uv)) {
    if (found || entry.name.split("/").pop() !== UV_FILE) continue;
    await writeChunks(join(folder, UV_FILE), entry.chunks(), 0o700);
    found = true;
  }
  if (!found) throw new UserError(`${subject} holds no \`${UV_FILE}\``, "check that it is uv's own release archive");
}
