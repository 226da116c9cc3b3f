import { UserError } from "./errors.ts";

const KiB = 1024;
const MiB = 1024 * KiB;
const GiB = 1024 * MiB;

/** The most bytes accepted of each kind of input. docs/limits.md lists them. */
export const LIMITS = {
  configuration: MiB,
  manifest: 16 * MiB,
  versionFile: 4 * KiB,
  checksumFile: 4 * KiB,
  requirements: 16 * MiB,
  certificates: 16 * MiB,
  script: 64 * MiB,
  lock: 64 * MiB,
  indexPage: 64 * MiB,
  archiveDirectory: 256 * MiB,
  wheelMetadata: 16 * MiB,
  icon: 16 * MiB,
  uv: 512 * MiB,
  download: 16 * GiB,
  unpacked: 64 * GiB,
  releaseDescription: 16 * KiB,
  releaseNotes: 8 * KiB,
  chunkList: 512 * MiB,
} as const;

export function formatSize(bytes: number): string {
  if (bytes < KiB) return `${bytes} B`;
  const [unit, name] = bytes < MiB ? [KiB, "KiB"] : bytes < GiB ? [MiB, "MiB"] : [GiB, "GiB"];
  return `${Math.round((bytes / unit) * 10) / 10} ${name}`;
}

export class OverLimit extends UserError {}

export function enforceLimit(size: number, limit: number, subject: string): void {
  if (size > limit) {
    throw new OverLimit(
      `${subject} is larger than the limit of ${formatSize(limit)}`,
      "check that it is the right file",
    );
  }
}
