import { warn } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { summarize } from "../../common/messages.ts";
import { assetText } from "../../common/payload/assets.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import { remoteRequirement } from "../../common/payload/remote.ts";
import { nameIn } from "../../common/python/requirement.ts";
import { linesOf } from "../../common/python/requirements-file.ts";
import { compareVersions, isPrerelease, newest } from "../../common/python/version.ts";
import { unlessUvFailed } from "../../common/uv/failures.ts";
import { latestVersion } from "../../common/uv/package-facts.ts";
import { resolveVersion, type Question } from "../../common/uv/resolve.ts";
import type { Uv } from "../../common/uv/run.ts";
import { writableApp, type App } from "../app.ts";
import { isVersionSpecific, type InstallReason } from "../install/attempts.ts";
import { buildGeneration, openBuildTools } from "../install/generation.ts";
import { prefetch } from "../install/prefetch.ts";
import { hasFailedRecently, recordingFailure } from "../store/records/failures.ts";
import { withLock, withLockIfFree } from "../store/writing.ts";
import { uvPath } from "../uv/acquire.ts";
import { ensureUv, openUv } from "../uv/open.ts";
import type { Generation } from "../warm/state.ts";
import { channelDefaults, type Channel, type Offer, type OfferQuery } from "./channel.ts";

/** The newest version that resolves on this Python. None is looked for with constraints from a URL, which fit only one. */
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

/** Fetching a deleted uv is a large download, so automatic checks do not retry it soon after a failure. */
async function restoreUv(app: App): Promise<unknown> {
  const { layout, manifest } = app;
  const version = `uv ${manifest.uv.version}`;
  return withLockIfFree(
    layout,
    async (state) =>
      !hasFailedRecently(state, { version }) && recordingFailure(layout, state, { version }, () => openUv(app)),
  );
}

/** Asking the index takes uv and some Python. A user who cannot write the installation gets a uv of their own. */
async function offer(app: App, { installed, isAutomatic, ...options }: OfferQuery): Promise<Offer> {
  if (isAutomatic && !isFile(uvPath(app)) && !(await restoreUv(app))) return { whyNone: "uv is missing" };
  await ensureUv(app);
  const python = installed?.python ?? (await withLock(app, () => openBuildTools(app))).python.path;
  const uv = await openUv(app);
  const version = await latest(app, uv, { ...options, python });
  const isTesting = isAutomatic && installed && isPrerelease(installed.version);
  if (!isTesting || compareVersions(version, installed.version) > 0) return { version };
  // A user who chose a pre-release gets the next ones, until a final release overtakes them.
  const next = await latest(app, uv, { ...options, python, prereleases: true });
  return { version: newest([next, installed.version]) as string };
}

/** Where the latest release does not install, an older one is better than no app at all. */
async function installLatest(app: App, reason: InstallReason): Promise<Generation> {
  const tools = await openBuildTools(app, reason);
  const isPrefetched = reason === "first" && (await prefetch(app, tools));
  const uv = isPrefetched ? { ...tools.uv, environment: { ...tools.uv.environment, UV_OFFLINE: "1" } } : tools.uv;
  // A new cache has no stale index page, and a refresh would make uv examine Python again.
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

/** The latest release on the app's indexes. */
export function indexChannel(app: App): Channel {
  return {
    ...channelDefaults(app),
    origin: "from the package index",
    offer: (query) => offer(writableApp(app), query),
    install: (reason, version) => (version ? buildGeneration(app, reason, version) : installLatest(app, reason)),
  };
}
