import type { Manifest } from "../../common/payload/manifest.ts";
import type { App } from "../app.ts";
import { buildGeneration } from "../install/generation.ts";
import { describeVersion, labelOf, productName } from "../labels.ts";
import { channelDefaults, type Channel } from "./channel.ts";

// Channels that never offer an update: only a new executable changes these apps.

export function describePin(manifest: Manifest, version: string | undefined): string {
  return `This build pins ${productName(manifest)} to ${describeVersion(version) || `its ${manifest.recipe.method}`}; to update it, get a new executable`;
}

/** For an app whose code is carried in the executable. */
export function carriedChannel(app: App): Channel {
  const { carriedVersion } = app.manifest.recipe;
  const whyNone = `${labelOf(app.manifest, carriedVersion)} is carried in this executable; to update it, get a new executable`;
  return {
    ...channelDefaults(app),
    origin: "by a new executable",
    offer: async () => ({ whyNone }),
    install: (reason) => buildGeneration(app, reason, carriedVersion),
    canFallBackToFreshInstall: () => false,
  };
}

/** For an app that is pinned to one version, or by a lock. */
export function pinnedChannel(app: App): Channel {
  const { remote, carriedVersion } = app.manifest.recipe;
  const pin = remote?.staticVersion ?? carriedVersion;
  return {
    ...(remote ? channelDefaults(app) : carriedChannel(app)),
    origin: "by a new executable; this build is pinned",
    offer: async () => ({ whyNone: describePin(app.manifest, remote?.staticVersion ?? remote?.git?.ref ?? pin) }),
    install: (reason, version = pin) => buildGeneration(app, reason, remote ? version : pin),
  };
}
