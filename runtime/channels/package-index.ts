import { assetText } from "../../common/payload/assets.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import { remoteRequirement } from "../../common/payload/remote.ts";
import { nameIn } from "../../common/python/requirement.ts";
import { linesOf } from "../../common/python/requirements-file.ts";
import { latestQuery, latestVersion, solvableVersion, type Asking } from "../../common/uv/package-facts.ts";
import { unlessUvFailed, type Uv } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import { openUv } from "../uv/open.ts";
import { USUAL, type Channel } from "./channel.ts";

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
  const latest = async (uv: Uv, asking: Asking) =>
    latestVersion(uv, latestQuery(app.manifest.recipe, await assetText(app.payload, ASSET.constraints), asking));
  return {
    ...USUAL,
    origin: "from the package index",
    asksUv: true,
    keepsPrerelease: true,
    announced: async (asking) => latest(await openUv(app), asking),
    versionToInstall: async (wanted, uv, asking) => wanted ?? latest(uv, asking),
    secondChoice: (uv, python) => newestThatFits(app, uv, python),
  };
}
