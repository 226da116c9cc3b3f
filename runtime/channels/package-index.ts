import { warn, quietly, step } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { summarize } from "../../common/messages.ts";
import { assetText, findAsset } from "../../common/payload/assets.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import { remoteRequirement } from "../../common/payload/remote.ts";
import { nameIn, formatRequirement } from "../../common/python/requirement.ts";
import { linesOf } from "../../common/python/requirements-file.ts";
import { compareVersions, isPrerelease, newest } from "../../common/python/version.ts";
import { unlessUvFailed, unlessUvRefused } from "../../common/uv/failures.ts";
import { latestVersion } from "../../common/uv/package-facts.ts";
import { resolveVersion, throwawayInstall, type Question } from "../../common/uv/resolve.ts";
import type { Uv } from "../../common/uv/run.ts";
import { writableApp, type App } from "../app.ts";
import { isVersionSpecific, type InstallReason } from "../install/attempts.ts";
import { buildGeneration, openBuildTools, type BuildTools } from "../install/generation.ts";
import { hasFailedRecently, recordingFailure } from "../store/records/updates.ts";
import { withLock, withLockIfFree } from "../store/writing.ts";
import { uvPath, ensureUv, openUv } from "../uv.ts";
import type { Generation } from "../warm/state.ts";
import { channelDefaults, type Channel, type Offer, type OfferQuery } from "./channel.ts";

/** The newest version that resolves on this Python. Constraints from a URL fit only one, so then there is none. */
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
  return resolveVersion(uv, recipe.distribution as string, input, { python, failure: "no version fits" }).catch(
    unlessUvFailed,
  );
}

async function latest(app: App, uv: Uv, options: Omit<Question, "failure">): Promise<string> {
  return latestVersion(uv, app.manifest.recipe, await assetText(app.payload, ASSET.constraints), options);
}

/** Fetches uv again after it was deleted. That is a large download, so it is not retried soon after a failure. */
async function restoreUv(app: App): Promise<unknown> {
  const { layout, manifest } = app;
  const version = `uv ${manifest.uv.version}`;
  return withLockIfFree(
    layout,
    async (state) =>
      !hasFailedRecently(state, { version }) && recordingFailure(layout, state, { version }, () => openUv(app)),
  );
}

/** Asks the index, which needs uv and any Python. They are fetched if missing, so `app` must be writable. */
async function offer(app: App, { installed, isAutomatic, ...options }: OfferQuery): Promise<Offer> {
  if (isAutomatic && !isFile(uvPath(app)) && !(await restoreUv(app))) return { whyNone: "uv is missing" };
  const python = installed?.python ?? (await withLock(app, () => openBuildTools(app))).python.path;
  const uv = await ensureUv(app);
  const version = await latest(app, uv, { ...options, python });
  const isTesting = isAutomatic && installed && isPrerelease(installed.version);
  if (!isTesting || compareVersions(version, installed.version) > 0) return { version };
  // A user who chose a pre-release gets the next ones, until a final release overtakes them.
  const next = await latest(app, uv, { ...options, python, prereleases: true });
  return { version: newest([next, installed.version]) as string };
}

/**
 * Fills uv's cache with the packages that the builder saw. On a slow link this saves most of a first run's round trips,
 * since one uv asks for the app and its dependencies in parallel. The packages are only a guess, so no source is built.
 * If it returns true, the install can be tried offline first. Needs the lock.
 */
async function prefetch(app: App, { uv, python, isCacheNew }: BuildTools): Promise<boolean> {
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
  // Without this lower bound, uv would fetch an older release for nothing whenever the latest needs another Python.
  const specifier = [recipe.remote?.specifier, `>=${seenRelease.version}`].filter(Boolean).join(",");
  const own = formatRequirement({ name: recipe.distribution, extras: recipe.remote?.extras, specifier });
  // This is shown only as progress. The permanent "Installing" line follows once the version is known.
  const isFetched = await quietly(() => {
    step(`Installing ${name}`, "install");
    return throwawayInstall(uv, [own, ...seenRelease.requirements], [question], () => true);
  }).catch(unlessUvRefused);
  return isFetched ?? false;
}

/** Installs the latest release. If that fails and this is no update, falls back to the newest release that fits. */
async function installLatest(app: App, reason: InstallReason): Promise<Generation> {
  const tools = await openBuildTools(app, reason);
  const isPrefetched = reason === "first" && (await prefetch(app, tools));
  const uv = isPrefetched ? { ...tools.uv, environment: { ...tools.uv.environment, UV_OFFLINE: "1" } } : tools.uv;
  // A new cache cannot be stale, so it is not refreshed. That would only make uv inspect Python again, which is slow.
  const version = await latest(app, uv, { python: tools.python.path, refresh: !tools.isCacheNew });
  try {
    return await buildGeneration(app, reason, version, { ...tools, isPrefetched });
  } catch (error) {
    const mayChoose = reason !== "update" && isVersionSpecific(error);
    const other = mayChoose ? await newestThatFits(app, tools.uv, tools.python.path) : undefined;
    if (!other || other === version) throw error;
    warn(`taking ${app.manifest.recipe.distribution} ${other} in place of ${version}: ${summarize(error)}`);
    return buildGeneration(app, reason, other, tools);
  }
}

/** Offers the latest release on the app's indexes. */
export function indexChannel(app: App): Channel {
  return {
    ...channelDefaults(app),
    origin: "from the package index",
    offer: (query) => offer(writableApp(app), query),
    install: (reason, version) => (version ? buildGeneration(app, reason, version) : installLatest(app, reason)),
  };
}
