import type { App } from "../app.ts";
import { fixedChannel, type Channel } from "./channel.ts";
import { gitChannel } from "./git.ts";
import { indexChannel } from "./package-index.ts";
import { releaseChannel } from "./signed-release.ts";
import { urlChannel } from "./url.ts";

/** The channel of the app's Python package, apart from any signed releases. */
function packageChannel(app: App): Channel {
  const { recipe, autoUpdate, release } = app.manifest;
  const { remote, method } = recipe;
  if (!remote || method === "lock") return fixedChannel(app);
  if (remote.versionUrl) return urlChannel(app, remote.versionUrl, remote.staticVersion);
  if (remote.staticVersion || (method === "embedded" && (!autoUpdate || release))) return fixedChannel(app);
  return remote.git ? gitChannel(app, remote.git) : indexChannel(app);
}

/** Picks the app's channel from its manifest. No other code makes this choice. */
export function channelOf(app: App): Channel {
  if (app.manifest.release) return releaseChannel(app, packageChannel);
  const { method, remote, carriedVersion } = app.manifest.recipe;
  const channel = packageChannel(app);
  if (method !== "embedded" || !remote) return channel;
  // A first run installs the embedded wheels, even if a newer version exists, since they need no network.
  return {
    ...channel,
    installFirst: async (reason) => ({ current: await channel.install(reason, carriedVersion) }),
    canFallBackToFreshInstall: () => true,
  };
}
