/** What an executable knows about its app. docs/architecture.md describes the format. */
export interface Manifest {
  /** The executable's name as built. */
  name: string;
  /** Names the installation's folder. */
  identifier: string;
  target: string;
  releaseVersion: string;
  builderVersion: string;
  selfCommand: string | false;
  appEnvironment: Record<string, string>;
  uv: UvSettings;
  recipe: Recipe;
  /** Whether the launcher applies the builder's rule for what to run, where the recipe's script is missing. */
  choosesScript?: boolean;
  /** Standard modules that not every Python has, and that the app needs. */
  pythonModules?: string[];
  /** The latest release on the index when the executable was built. It only guides what a first run fetches ahead. */
  seenRelease?: { version: string; requirements: string[] };
  /** Whether the environment's programs come first on the app's `PATH`. */
  activate?: boolean;
  /** `[app] id`. A rebuilt executable finds the installations of earlier builds by it. */
  appId?: string;
  /** Where the app starts, in place of the caller's folder. It begins with `${APP_DIR}`. */
  workingDirectory?: string;
  /** Arguments with which a new version must exit with 0 before it replaces the installed one. */
  healthCheck?: string[];
  /** Present where the app checks for updates by itself. With `background`, no start waits for that. */
  autoUpdate?: { intervalSeconds: number; background?: boolean };
  /** Present where the app is updated by signed releases. */
  release?: Release;
  /** Present where the app is started from a menu. */
  desktop?: Desktop;
  /** Present where the app serves pages for the user's browser. */
  web?: Web;
  assets: Asset[];
}

export interface Web {
  /** Absent where the launcher chooses one. */
  port?: number;
  /** The page to open. The default is `/`. */
  path?: string;
}

export interface Desktop {
  /** `[app] id`. */
  id: string;
  /** As menus and dialogs show it. */
  name: string;
  /** For Linux menus. */
  categories: string[];
  /** For Windows' list of installed apps. */
  publisher?: string;
  /** `[app] description`, for menus and Installed apps. */
  description?: string;
  /** `[app] homepage`, for Installed apps. */
  homepage?: string;
  fileTypes?: FileType[];
  /** In lower case, with no colon. */
  urlSchemes?: string[];
  /** What the app's windows report as `WM_CLASS` on Linux. */
  windowClass?: string;
  /** Whether the Windows setup program puts a shortcut on the desktop. */
  desktopShortcut?: boolean;
  /** Set in the Windows setup program, which installs a copy of itself. */
  isSetup?: boolean;
}

/** A kind of document that the app opens. */
export interface FileType {
  /** In lower case, with no dot. */
  extension: string;
  /** As a file manager shows it. */
  name: string;
  mimeType?: string;
}

export interface Release {
  /** Where the output folder is published. */
  url?: string;
  /** Where pre-releases are published, if not at `url`. */
  preReleaseUrl?: string;
  publicKeys: string[];
  /** The `versionOrder` of each version that this release withdraws. */
  withdrawn?: string[];
  /** The `versionOrder` of `releaseVersion`. */
  order: string;
  /** Differs between any two payloads. */
  digest: string;
}

export interface Asset {
  name: string;
  /** From the start of the payload. */
  offset: number;
  length: number;
  sha256: string;
}

export interface Index {
  url: string;
  name?: string;
  default?: boolean;
  explicit?: boolean;
  format?: string;
  authenticate?: string;
}

export interface UvSettings {
  version: string;
  mirror?: string;
  wheel?: { url: string; sha256: string };
  environment: Record<string, string>;
  indexes: Index[];
  pythonMirror?: string;
  /** Hosts whose certificates uv does not check. Unlike `options`, this is no part of the identifier. */
  insecureHosts?: string[];
  /** Further keys of a `uv.toml`. */
  options: Record<string, unknown>;
  /** The keys of `options` that are no part of the identifier. */
  unhashedKeys?: string[];
}

export type Entry = { arguments?: string[] } & (
  | { kind: "script"; name: string }
  | { kind: "file"; path: string }
  | { kind: "module"; module: string }
  | { kind: "function"; module: string; attribute: string }
);

/** What the executable runs under its own name. With `choice`, its first argument names one of `commands`. */
export type MainEntry = Entry | { kind: "choice" };

export interface GitOrigin {
  /** As git takes it, with no `git+`. */
  url: string;
  ref?: string;
  subdirectory?: string;
}

/** A package that is fetched at install time, and so can be updated. */
export interface RemotePackage {
  extras: string[];
  specifier: string;
  git?: GitOrigin;
  versionUrl?: string;
  /** The pin, or the fallback for `versionUrl`. */
  staticVersion?: string;
}

/** One entry of the list in `UV_PYTHON_DOWNLOADS_JSON_URL`, less its address and hash. */
export interface PythonBuild {
  key: string;
  version: string;
  os: string;
  arch: string;
  libc: string;
  variant?: string;
}

/** What to install and what to run. */
export interface Recipe {
  /**
   * `resolve`: uv resolves `remote` and the requirements asset; carried wheels stand in for their packages.
   * `lock`: the lock assets, then the requirements asset, which names carried wheels, with no resolving.
   * `embedded`: exactly the carried wheels. Any other version of `remote` is resolved.
   */
  method: "resolve" | "lock" | "embedded";
  /** The normalised name of the app's own distribution, where it has one. */
  distribution?: string;
  remote?: RemotePackage;
  /** The version, or git commit, of the code that is carried or locked. */
  carriedVersion?: string;
  /** `[tool.uv.sources]` for the requirements. */
  sources?: Record<string, unknown>;
  overrides?: string[];
  constraintsUrl?: string;
  /** The publisher's choice, as `uv --python` takes it. It wins over `requiresPython`. */
  python?: string;
  requiresPython?: string;
  pythonSource?: "managed" | "system";
  embeddedPython?: PythonBuild;
  entry: MainEntry;
  /** The scripts that the executable runs when it is called by their names. `all` are the package's own. */
  commands?: string[] | "all";
  /** Further requirements beside `remote`. */
  with?: string[];
  /** The packages in `with` whose wheels are carried because no index has them. */
  carriedWith?: string[];
  preRun?: Entry;
  postRun?: Entry;
  gui?: boolean;
  /** The carried folders that are importable, besides the root and `src`. */
  sourceFolders?: string[];
  /** Whether the carried code needs the metadata asset. The identifier hashes this flag, and not that asset. */
  readsMetadata?: boolean;
}

/** An element of the file list asset. The files asset holds the contents end to end, in this order. */
export interface CarriedFile {
  path: string;
  size: number;
  executable: boolean;
}

/** The manifest, with secrets masked, and what its text assets say. */
export interface Inspection extends Manifest {
  /** Of the executable, unpacked. */
  size: number;
  requirements: string[];
  constraints: string[];
  locked: string[];
  files: CarriedFile[];
}
