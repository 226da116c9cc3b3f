import { assetText } from "../../common/payload/assets.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import { remoteRequirement } from "../../common/payload/remote.ts";
import { nameIn } from "../../common/python/requirement.ts";
import { linesOf } from "../../common/python/requirements-file.ts";
import { latestQuery, latestVersion, solvableVersion, type ResolveOptions } from "../../common/uv/package-facts.ts";
import { unlessUvFailed, type Uv } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import { openUv } from "../uv/open.ts";
import { channelDefaults, type Channel } from "./channel.ts";

/** What `uv tool install` would take. Constraints from a URL are for one version, and so allow no such search. */
async function newestThatFits({ manifest, payload }: App, uv: Uv, python: string): Promise<string | undefined> {
  const { recipe } = manifest;
  if (recipe.constraintsUrl) return undefined;
  const further = (recipe.with ?? []).filter((line) => !recipe.carriedWith?.includes(nameIn(line)));
  const input = {
    ...recipe,
    requirements: [remoteRequirement(recipe, undefined), ...further],
    constraints: linesOf(await assetText(payload, ASSET.constraints)),
    wheels: [],
    indexes: manifest.uv.indexes,
  };
  return solvableVersion(uv, recipe.distribution as string, input, [`--python=${python}`]).catch(unlessUvFailed);
}

/** The latest release on the app's indexes. */
export function indexChannel(app: App): Channel {
  const latest = async (uv: Uv, options: ResolveOptions) =>
    latestVersion(uv, latestQuery(app.manifest.recipe, await assetText(app.payload, ASSET.constraints), options));
  return {
    ...channelDefaults,
    origin: "from the package index",
    asksUv: true,
    keepsPrerelease: true,
    announced: async (options) => latest(await openUv(app), options),
    versionToInstall: async (wanted, uv, options) => wanted ?? latest(uv, options),
    secondChoice: (uv, python) => newestThatFits(app, uv, python),
  };
}
