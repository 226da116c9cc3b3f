import type { ResolveOptions } from "../../common/uv/package-facts.ts";
import type { Uv } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import type { Generation, StateDraft } from "../warm/state.ts";

/** Builds a generation. With no version, the channel's `versionToInstall` decides. */
export type Build = (version?: string) => Promise<Generation>;

/** Where an app learns of its versions. */
export interface Channel {
  /** Completes "updates come ...". */
  origin: string;
  /** Whether `announced` takes uv and a Python. */
  asksUv?: boolean;
  /** Whether a pre-release was the user's choice, and so stays until a release overtakes it. */
  keepsPrerelease?: boolean;
  /** Whether any version but the executable's own can be installed. */
  hasOtherVersions?: boolean;
  /** Whether `installFirst` needs no network. */
  startsOffline?: boolean;
  /** Whether a first installation would be a step back, and so is no way out of a failed repair. */
  onlyAdvances?: boolean;
  /** What to say where `announced` gives nothing. */
  whyFixed?: string;
  /** The version that the app should be at. Undefined where only a new executable changes it. `from` is a folder. */
  announced(options: ResolveOptions & { from?: string }): Promise<string | undefined>;
  /** Makes a first installation. */
  installFirst(build: Build): Promise<StateDraft>;
  /** Where a version brings a payload of its own: the app under that, and the version of its package to install. */
  sourceOf?(wanted: string | undefined): Promise<{ app: App; version?: string }>;
  /** Throws, before anything is fetched, where this machine cannot install the version. */
  checkMachine?(wanted: string | undefined): void;
  /** Undefined leaves the choice to uv. */
  versionToInstall(wanted: string | undefined, uv: Uv, options: ResolveOptions): Promise<string | undefined>;
  /** Where the version that the channel chose does not install: one that would, on this Python. */
  secondChoice?(uv: Uv, python: string): Promise<string | undefined>;
}

/** What most channels do. */
export const channelDefaults: Pick<Channel, "installFirst" | "versionToInstall"> = {
  installFirst: async (build) => ({ current: await build() }),
  versionToInstall: async (wanted) => wanted,
};
