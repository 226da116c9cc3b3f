import { UserError } from "../../common/errors.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { UvError } from "../../common/uv/failures.ts";
import type { App } from "../app.ts";
import type { InstallReason } from "../install/attempts.ts";
import { buildGeneration } from "../install/generation.ts";
import { describeVersion, labelOf, productName } from "../labels.ts";
import type { ReleaseQuery, SignedRelease } from "../releases/find.ts";
import type { Generation, StateDraft } from "../warm/state.ts";

export interface OfferQuery extends ReleaseQuery {
  /** The installed generation, if it can run. */
  installed?: Generation;
  /** True for an automatic check, false for `self update`. */
  isAutomatic?: boolean;
}

export interface OfferedVersion {
  version: string;
  /** The release's digest, for an app with signed releases. */
  digest?: string;
  notes?: string;
  /** Whether a staged rollout has not reached this installation yet. */
  isHeldBack?: boolean;
  /** Whether the installed version is withdrawn. The offer is then taken even if the user has rolled it back. */
  replacesWithdrawn?: boolean;
  /** The signed releases that the check found, so that `install` need not look for them again. */
  published?: SignedRelease[];
}

/** The version that should be installed. If the channel has none to offer, a sentence that tells the user why. */
export type Offer = OfferedVersion | { version?: undefined; whyNone: string };

/** Where an app's versions come from. `install` and `installFirst` need the lock. */
export interface Channel {
  /** Completes "updates come ...". */
  origin: string;
  offer(query: OfferQuery): Promise<Offer>;
  /** Builds a generation of `version`, or by default of the version that the channel chooses. */
  install(reason: InstallReason, version?: string, published?: SignedRelease[]): Promise<Generation>;
  /** Builds the generation for a first run, and returns the state to save. */
  installFirst(reason: InstallReason): Promise<StateDraft>;
  /** Whether to try `installFirst` after reinstalling the current version has failed with this error. */
  canFallBackToFreshInstall(failure: UserError): boolean;
}

/** The methods that most channels share. */
export function channelDefaults(app: App): Omit<Channel, "origin" | "offer"> {
  return {
    install: (reason, version) => buildGeneration(app, reason, version),
    async installFirst(reason) {
      return { current: await this.install(reason) };
    },
    canFallBackToFreshInstall: (failure) => failure instanceof UvError && !failure.is("network"),
  };
}

export function describePin(manifest: Manifest, version: string | undefined): string {
  return `This build pins ${productName(manifest)} to ${describeVersion(version) || `its ${manifest.recipe.method}`}; to update it, get a new executable`;
}

/** Never offers an update. It is for an app whose code is carried in the executable, or is pinned or locked. */
export function fixedChannel(app: App): Channel {
  const { remote, carriedVersion, method } = app.manifest.recipe;
  const pin = remote?.staticVersion ?? carriedVersion;
  const isPinned = remote || method === "lock";
  const whyNone = isPinned
    ? describePin(app.manifest, remote?.staticVersion ?? remote?.git?.ref ?? pin)
    : `${labelOf(app.manifest, pin)} is carried in this executable; to update it, get a new executable`;
  return {
    ...channelDefaults(app),
    origin: isPinned ? "by a new executable; this build is pinned" : "by a new executable",
    offer: async () => ({ whyNone }),
    install: (reason, version = pin) => buildGeneration(app, reason, remote ? version : pin),
    ...(!remote && { canFallBackToFreshInstall: () => false }),
  };
}
