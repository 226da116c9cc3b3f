import { UserError } from "../../common/errors.ts";
import { UvError } from "../../common/uv/failures.ts";
import type { App } from "../app.ts";
import type { InstallReason } from "../install/attempts.ts";
import { buildGeneration } from "../install/generation.ts";
import type { ReleaseQuery, SignedRelease } from "../releases/find.ts";
import type { Generation, StateDraft } from "../warm/state.ts";

export interface OfferQuery extends ReleaseQuery {
  /** The installed generation, where it can run. */
  installed?: Generation;
  /** True for an automatic check, false for `self update`. */
  isAutomatic?: boolean;
}

export interface OfferedVersion {
  version: string;
  /** The release's digest, for an app with signed releases. */
  digest?: string;
  notes?: string;
  /** Whether a rollout has not yet come to this installation. */
  isHeldBack?: boolean;
  /** Whether the installed version is withdrawn. The offer is then taken even if the user has rolled it back. */
  replacesWithdrawn?: boolean;
  /** The signed releases that the check found, so that `install` need not look for them again. */
  published?: SignedRelease[];
}

/** The version that the app should be at, or a sentence that says why the channel names none. */
export type Offer = OfferedVersion | { version?: undefined; whyNone: string };

/** Where an app's versions come from. All but `offer` need the lock. */
export interface Channel {
  /** Completes "updates come ...". */
  origin: string;
  offer(query: OfferQuery): Promise<Offer>;
  /** Builds a generation of `version`, or by default of the version that the channel chooses. */
  install(reason: InstallReason, version?: string, published?: SignedRelease[]): Promise<Generation>;
  /** Builds what a first run gets. */
  installFirst(reason: InstallReason): Promise<StateDraft>;
  /** Whether to try `installFirst` after reinstalling the current version has failed with this error. */
  canFallBackToFreshInstall(failure: UserError): boolean;
}

/** What a channel does unless it says otherwise. */
export function channelDefaults(app: App): Omit<Channel, "origin" | "offer"> {
  return {
    install: (reason, version) => buildGeneration(app, reason, version),
    async installFirst(reason) {
      return { current: await this.install(reason) };
    },
    canFallBackToFreshInstall: (failure) => failure instanceof UvError && !failure.is("network"),
  };
}
