import { LIMITS } from "../../common/limits.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { under, type Layout } from "./layout.ts";
import { fileStamp, fileStatus, quickText } from "./quick-files.ts";

export const STATE_FORMAT = 1;

/** A package that the user has added to the app's environment. */
export interface Plugin {
  name: string;
  version: string;
  /** The line that installs it, where it came from no index. */
  source?: string;
  /** Why it is not installed in this generation. It is tried again in the next. */
  problem?: string;
}

/** One complete environment under `tools/`. */
export interface Generation {
  id: string;
  /** The app's version; for a git source, the commit. */
  version: string;
  environment: string;
  python: string;
  pythonVersion: string;
  /** Relative to `environment`. */
  sitePackages?: string;
  /** Empty where the first argument chooses among `commands`. */
  command: string[];
  /** The app's commands, by the name under which the executable is called. */
  commands?: Record<string, string[]>;
  /** Commands that earlier versions had and this one lacks. Links to them may still exist. */
  formerCommands?: string[];
  /** Whether the launcher chose the script, because the one that the builder had guessed was missing. */
  choseScript?: boolean;
  /** The plugins when the launcher last checked. Older launchers do not record them. */
  plugins?: Plugin[];
  /** Whether its bytecode was compiled ahead. */
  compiled?: boolean;
  /** Whether it is for all users. */
  shared?: boolean;
  /** The signed release that it was built from. `version` is then the release's. */
  release?: {
    /** With no assets but the certificates, so that the state stays small. */
    manifest: Manifest;
    /** The version or commit of the package that the release installed. */
    packageVersion: string;
  };
  /** The interpreter's files, each with its `fileStamp`. */
  interpreterStamps: Record<string, string>;
  /** Files whose absence shows that the environment is broken. */
  essentials: string[];
}

/** The last update that did not install, or did not start. */
export interface Failure {
  version: string;
  /** The release's digest, for an app with signed releases. */
  digest?: string;
  at: number;
  /** The digest of the release in the executable that tried it. */
  by?: string;
  /** Whether it installed, and then failed its check. */
  isRejected?: boolean;
  reason?: string;
}

export interface State {
  format: typeof STATE_FORMAT;
  current: Generation;
  previous?: Generation;
  /** `to` is the generation that removed ones link to. `sample` is one such link, to notice if they are deleted. */
  forwarded?: { to: string; sample?: string };
  /** After a rollback or `--to`: the versions that an automatic update leaves alone. */
  declined?: string[];
  failed?: Failure;
}

export type StateDraft = Omit<State, "format">;

/** The length of `,"checksum":"0123456789"}`, with which the file ends. */
const CHECKSUM_FIELD = 25;

/** The checksum, an xxHash32 of the bytes before its field, catches damage that is still well-formed JSON. */
export function encodeState(state: State): string {
  const fields = JSON.stringify(state).slice(0, -1);
  return `${fields},"checksum":"${String(Bun.hash.xxHash32(fields)).padStart(10, "0")}"}`;
}

/** Undefined where the file is missing or damaged. */
export function readState(path: string): State | undefined {
  try {
    const text = quickText(path, LIMITS.configuration);
    if (!text) return undefined;
    const { checksum, ...state } = JSON.parse(text) as State & { checksum: string };
    const hasValidChecksum = +checksum === Bun.hash.xxHash32(text.slice(0, -CHECKSUM_FIELD));
    return hasValidChecksum && state.format === STATE_FORMAT ? state : undefined;
  } catch {
    return undefined;
  }
}

export function hasEssentials(generation: Generation): boolean {
  for (const path of generation.essentials) if (!fileStatus(path)) return false;
  return true;
}

/** Whether the generation lies in this installation, has its essential files, and its Python is unchanged. */
export function isIntact(generation: Generation, layout: Layout): boolean {
  const stamps = generation.interpreterStamps;
  for (const path in stamps) if (fileStamp(path) !== stamps[path]) return false;
  return generation.environment.startsWith(under(layout.tools, "")) && hasEssentials(generation);
}
