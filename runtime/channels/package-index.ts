import { assetText } from "../../common/payload/assets.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import { latestQuery, latestVersion, type Asking } from "../../common/uv/package-facts.ts";
import type { Uv } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import { openUv } from "../uv/open.ts";
import { USUAL, type Channel } from "./channel.ts";

/** The latest release on the app's indexes. */
export function indexChannel(app: App): Channel {
  const latest = async (uv: Uv, asking: Asking) =>
    latestVersion(uv, latestQuery(app.manifest.recipe, await assetText(app.payload, ASSET.constraints), asking));
  return {
    ...USUAL,
    origin: "from the package index",
    asksUv: true,
    keepsPrerelease: true,
    announced: async (asking) => latest(await openUv(app), asking),
    versionToInstall: async (wanted, uv, asking) => wanted ?? latest(uv, asking),
  };
}
