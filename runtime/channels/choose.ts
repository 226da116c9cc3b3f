import type { App } from "../app.ts";
import type { Channel } from "./channel.ts";
import { carriedChannel, pinnedChannel } from "./fixed.ts";
import { gitChannel } from "./git.ts";
import { indexChannel } from "./package-index.ts";
import { releaseChannel } from "./signed-release.ts";
import { urlChannel } from "./url.ts";

function laterVersions(app: App): Channel {
  const { recipe, autoUpdate, release } = app.manifest;
  const { remote, method } = recipe;
  if (method === "lock") return pinnedChannel(app);
  if (!remote) return carriedChannel(app);
  if (remote.versionUrl) return urlChannel(app, remote.versionUrl, remote.staticVersion);
  if (remote.staticVersion || (method === "embedded" && (!autoUpdate || release))) return pinnedChannel(app);
  return remote.git ? gitChannel(app, remote.git) : indexChannel(app);
}

/** The one place that reads from a manifest where versions come from. */
export function channelOf(app: App): Channel {
  const { method, remote, carriedVersion } = app.manifest.recipe;
  if (app.manifest.release) return releaseChannel(app, laterVersions(app));
  const channel = { ...laterVersions(app), hasOtherVersions: !!remote };
  if (method !== "embedded") return channel;
  // Whatever is announced, an app begins with the wheels that it carries.
  return { ...channel, startsOffline: true, installFirst: async (build) => ({ current: await build(carriedVersion) }) };
}
