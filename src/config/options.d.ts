import type { WorkEvent } from "../../common/work-event.js";

export type SourceOptions =
  /** A package on an index, such as `httpx[cli]`. The default is `[package] name`. */
  | { kind: "pypi"; requirement?: string }
  | { kind: "wheel"; files: string[] }
  | { kind: "script"; file: string }
  | { kind: "project"; directory?: string; extras?: string[] }
  /** `git+URL[@ref][#subdirectory=DIR]` */
  | { kind: "git"; url: string };

export type Embeddable = "uv" | "python" | "dependencies";

export type Format = "tar.gz" | "tar.xz";

export type PackageManager = "homebrew" | "scoop" | "winget";

/** Each option is the flag of the same name. */
export interface BuildOptions {
  source: SourceOptions;
  /** What relative paths are relative to, and where the search for a configuration begins. */
  cwd?: string;
  config?: string;
  output?: string;
  script?: string;
  scripts?: string[] | "all";
  with?: string[];
  linux?: boolean;
  darwin?: boolean;
  windows?: boolean;
  amd?: boolean;
  arm?: boolean;
  /** Triples. */
  targets?: string[];
  skipTargets?: string[];
  /** Arguments, as a shell would take them or as a list. */
  smokeTest?: string | string[];
  releaseVersion?: string;
  /** The path of a text file. */
  releaseNotes?: string;
  /** From 0 to 100. */
  rollout?: number;
  /** `false` writes bare executables. */
  archive?: boolean;
  /** Of the archives for Linux and macOS. */
  format?: Format;
  lock?: boolean;
  embed?: Embeddable[];
  offline?: boolean;
  aot?: boolean;
  nfpm?: string;
  installer?: boolean;
  manifests?: PackageManager[];
  sbom?: boolean;
  /** Takes every step, progress report and warning, in place of stderr. */
  onEvent?: (event: WorkEvent) => void;
  /** Called for each warning as it arises. The result lists them too. */
  onWarning?: (message: string) => void;
}

export interface Artifact {
  target: string;
  /** `setup` is a desktop app's setup program for Windows, and `bundle` its `.app.zip` for macOS. */
  kind: "archive" | "executable" | "setup" | "bundle" | "deb" | "rpm";
  path: string;
  size: number;
  sha256: string;
}

export interface BuildResult {
  name: string;
  artifacts: Artifact[];
  /** The paths of what else was written, such as a signed release's files. */
  otherFiles: string[];
  /** The path of `SHA256SUMS`. */
  checksums: string;
  warnings: string[];
}
