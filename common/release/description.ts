import { orUndefined } from "../best-effort.ts";
import { UserError } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import type { Manifest } from "../payload/manifest.ts";
import { normalizeVersion } from "../python/version.ts";
import { excerpt } from "../text.ts";

const FORMAT = 1;
/** Raise it whenever older launchers would misread a new payload, and have `launcherLevelFor` give it for those. */
const LAUNCHER_LEVEL = 2;
const MAX_LEVELS = 12;

/** What is signed. docs/architecture.md describes the format. */
export interface Description {
  format: number;
  /** The lowest level of launcher that can install it. */
  launcher: number;
  name: string;
  target: string;
  version: string;
  /** The payload's, as its manifest has it. */
  digest: string;
  /** The name of the file that holds the payload, and behind it the lists of its chunks. */
  file: string;
  /** The lengths of the payload and of each list. */
  lengths: number[];
  /** Of that whole file. */
  sha256: string;
  /** Of the last list. */
  topSha256: string;
  /** The versions that no installation may stay on, or come back to. */
  withdrawn?: string[];
  /** The percentage of installations that take it automatically. The default is all. */
  rollout?: number;
  notes?: string;
}

/** GitHub renames an asset whose name has any other character, or a dot at its start. */
export function portableName(text: string): string {
  return text.replace(/[^\w.-]+|^\.|\.{2,}/g, "_");
}

/**
 * The file names of a description. The portable name comes first. Older launchers ask for the plain name.
 * A pre-release has a file of its own, so that publishing it leaves the latest release in place.
 */
export function descriptionNames(name: string, target: string, isPrerelease: boolean): string[] {
  const plain = `${name}-${target}${isPrerelease ? ".pre" : ""}.release`;
  return [...new Set([portableName(plain), plain])];
}

/** A launcher of level 1 would give a web app no port, and open no browser. */
export function launcherLevelFor({ web }: Manifest): number {
  return web ? 2 : 1;
}

export function encodeDescription(content: Omit<Description, "format">): Buffer {
  return Buffer.from(`${JSON.stringify({ format: FORMAT, ...content }, null, 2)}\n`);
}

const isVersion = (value: unknown) => typeof value === "string" && !!normalizeVersion(value);

function hasWellFormedControls({ withdrawn = [], rollout = 100, notes = "" }: Description): boolean {
  return (
    Array.isArray(withdrawn) && withdrawn.every(isVersion) && typeof rollout === "number" && typeof notes === "string"
  );
}

function isWellFormed({ version, digest, file, lengths, sha256, topSha256 }: Description): boolean {
  const isLength = (length: number, level: number) =>
    Number.isSafeInteger(length) && length > 0 && length <= (level === 0 ? LIMITS.unpacked : LIMITS.chunkList);
  return (
    [digest, sha256, topSha256].every((hash) => typeof hash === "string" && /^[0-9a-f]{64}$/.test(hash)) &&
    isVersion(version) &&
    typeof file === "string" &&
    /^[^/\\]+\.payload$/.test(file) &&
    Array.isArray(lengths) &&
    lengths.length >= 2 &&
    lengths.length <= MAX_LEVELS &&
    lengths.every(isLength)
  );
}

/** For bytes whose signature is verified. `where` is the folder or address that they came from. */
export function readDescription(
  bytes: Uint8Array,
  expected: { name: string; target: string },
  where: string,
): Description {
  const refusal = (reason: string) => new UserError(`the release at ${where} ${reason}`, "tell the publisher");
  const found = orUndefined(() => ({ ...(JSON.parse(new TextDecoder().decode(bytes)) as Description) }));
  if (!found) throw refusal("cannot be read");
  const quoted = (value: unknown) => excerpt(typeof value === "string" ? value : "?");
  if (found.name !== expected.name || found.target !== expected.target)
    throw refusal(
      `is for ${quoted(found.name)} on ${quoted(found.target)}, and not for ${expected.name} on ${expected.target}`,
    );
  if (found.format !== FORMAT || !Number.isInteger(found.launcher) || found.launcher > LAUNCHER_LEVEL) {
    throw new UserError(
      `${found.name} ${quoted(found.version)} needs a newer executable, which is at ${where}`,
      "download that, and put it in the place of this one",
    );
  }
  if (!isWellFormed(found) || !hasWellFormedControls(found)) throw refusal("cannot be read");
  return found;
}
