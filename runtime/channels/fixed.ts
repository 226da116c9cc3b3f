import type { Manifest } from "../../common/payload/manifest.ts";
import type { App } from "../app.ts";
import { describeVersion, labelOf, productOf } from "../labels.ts";
import { channelDefaults, type Channel } from "./channel.ts";

// Only a new executable changes these apps.

export function pinnedTo(manifest: Manifest, version: string | undefined): string {
  return `This build pins ${productOf(manifest)} to ${describeVersion(version) || `its ${manifest.recipe.method}`}; to update it, get a new executable`;
}

/** One version of a package, or a lock. */
export function pinnedChannel({ manifest }: App): Channel {
  const { remote, carriedVersion } = manifest.recipe;
  return {
    ...channelDefaults,
    origin: "by a new executable; this build is pinned",
    whyFixed: pinnedTo(manifest, remote?.staticVersion ?? remote?.git?.ref ?? carriedVersion),
    announced: async () => undefined,
    versionToInstall: async (wanted) => wanted ?? remote?.staticVersion ?? carriedVersion,
  };
}

/** Code that the executable holds. */
export function carriedChannel({ manifest }: App): Channel {
  const { carriedVersion } = manifest.recipe;
  return {
    ...channelDefaults,
    origin: "by a new executable",
    whyFixed: `${labelOf(manifest, carriedVersion)} is carried in this executable; to update it, get a new executable`,
    announced: async () => undefined,
    versionToInstall: async () => carriedVersion,
  };
}
