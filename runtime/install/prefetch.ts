import { join } from "node:path";
import { quietly, step } from "../../common/events.ts";
import { remove } from "../../common/files.ts";
import { findAsset } from "../../common/payload/assets.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import { formatRequirement } from "../../common/python/requirement.ts";
import { runUv, UvError } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import type { BuildTools } from "./generation.ts";

// Over a far link, a first run's time goes into round trips: the question for the latest version, then the app's
// metadata, then that of its dependencies. One uv that asks for all of these side by side saves most of them.

/**
 * Fills uv's cache with what the app will probably need. Whether that has worked, so that the install can first be
 * tried offline. Nothing is built for a guess. Needs the lock.
 */
export async function prefetch(app: App, { uv, python, isCacheNew }: BuildTools): Promise<boolean> {
  const { name, recipe, seenRelease } = app.manifest;
  const isPinned =
    recipe.constraintsUrl ?? findAsset(app.payload, ASSET.constraints) ?? recipe.overrides ?? recipe.with;
  if (isPinned || !seenRelease || uv.environment.UV_OFFLINE) return false;
  const target = join(app.layout.scratch, "prefetched");
  const flags = [
    "--only-binary=:all:",
    "--link-mode=hardlink",
    ...(isCacheNew ? [] : [`--refresh-package=${recipe.distribution}`]),
  ];
  // An older release would be fetched for nothing, where the latest needs another Python.
  const specifier = [recipe.remote?.specifier, `>=${seenRelease.version}`].filter(Boolean).join(",");
  const own = formatRequirement({ name: recipe.distribution, extras: recipe.remote?.extras, specifier });
  const args = ["pip", "install", `--python=${python.path}`, `--target=${target}`, ...flags, "--", own];
  try {
    // The line that stays on the terminal comes later, with the version.
    await quietly(() => {
      step(`Installing ${name}`, "install");
      return runUv(uv, `cannot install ${name}`, [...args, ...seenRelease.requirements], {
        env: { UV_COMPILE_BYTECODE: undefined },
      });
    });
    return true;
  } catch (error) {
    if (!(error instanceof UvError) || error.isNetworkFailure) throw error;
    return false;
  } finally {
    remove(target);
  }
}
