import { quietly, step } from "../../common/events.ts";
import { findAsset } from "../../common/payload/assets.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import { formatRequirement } from "../../common/python/requirement.ts";
import { unlessUvRefused } from "../../common/uv/failures.ts";
import { throwawayInstall } from "../../common/uv/resolve.ts";
import type { App } from "../app.ts";
import type { BuildTools } from "./generation.ts";

// Over a far link, a first run's time goes into round trips: the question for the latest version, then the app's
// metadata, then that of its dependencies. One uv that asks for all of these side by side saves most of them.

/**
 * Fills uv's cache with what the app will probably need. Returns whether that worked, in which case the install can
 * first be tried offline. No source is built, since the packages are only a guess. Needs the lock.
 */
export async function prefetch(app: App, { uv, python, isCacheNew }: BuildTools): Promise<boolean> {
  const { name, recipe, seenRelease } = app.manifest;
  const isPinned =
    recipe.constraintsUrl ?? findAsset(app.payload, ASSET.constraints) ?? recipe.overrides ?? recipe.with;
  if (isPinned || !seenRelease || uv.environment.UV_OFFLINE) return false;
  const question = {
    python: python.path,
    failure: `cannot install ${name}`,
    wheelsOnly: true,
    refresh: !isCacheNew && recipe.distribution,
    env: { UV_COMPILE_BYTECODE: undefined, UV_LINK_MODE: "hardlink" },
  };
  // If the latest release needs another Python, uv would fetch an older one for nothing.
  const specifier = [recipe.remote?.specifier, `>=${seenRelease.version}`].filter(Boolean).join(",");
  const own = formatRequirement({ name: recipe.distribution, extras: recipe.remote?.extras, specifier });
  // The line that stays on the terminal comes later, with the version.
  const isFetched = await quietly(() => {
    step(`Installing ${name}`);
    return throwawayInstall(uv, [own, ...seenRelease.requirements], [question], () => true);
  }).catch(unlessUvRefused);
  return isFetched ?? false;
}
