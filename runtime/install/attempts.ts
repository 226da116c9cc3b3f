import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { step } from "../../common/events.ts";
import { remove } from "../../common/files.ts";
import { debug } from "../../common/messages.ts";
import { isEmbedded, remoteRequirement } from "../../common/payload/remote.ts";
import { findInstalled, type Installed } from "../../common/python/metadata.ts";
import { isSpecifier, pythonMatches } from "../../common/python/version.ts";
import { UvError, uvFailed } from "../../common/uv/failures.ts";
import { requiresPythonOf } from "../../common/uv/package-facts.ts";
import { trimCache } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import { choosePython, pythonRequest } from "../python/choose.ts";
import { environmentAt, type VirtualEnvironment } from "../python/environment.ts";
import type { Python } from "../python/probe.ts";
import { explainFailedBuild, pythonsWithWheel } from "../python/wheel-support.ts";
import { damagedPackages } from "./damage.ts";
import { installPackages, type InstallJob } from "./packages.ts";

// Fills an environment, and retries with other cache flags or on another Python where that can help.

export type InstallReason = "first" | "update" | "repair" | "force";

const MAX_PYTHONS_TRIED = 4;

/** This version of the app needs a Python that can be neither found nor downloaded. */
class NoSuitablePython extends UvError {
  constructor(cause: UserError) {
    super(cause.message, cause instanceof UvError ? cause.output : "");
    Object.assign(this, { hint: cause.hint, detail: cause.detail });
  }
}

/** Whether the failure belongs to this version of the app, so that another version might install. */
export function isVersionSpecific(error: unknown): boolean {
  return error instanceof NoSuitablePython || uvFailed(error, "unsolvable");
}

/**
 * uv's cache flags for each attempt, in order. A repair tries the cache alone first, since there may be no network.
 * `--refresh` is slow, so a first run uses it only after a failure that a stale index page may have caused.
 */
export function cachePolicies({ manifest }: App, reason: InstallReason): string[][] {
  if (reason === "force") return [["--no-cache"]];
  if (manifest.uv.environment.UV_OFFLINE) return [[]];
  return { first: [[], ["--refresh"]], update: [["--refresh"]], repair: [["--offline"], ["--refresh"]] }[reason];
}

/** Tries the next policy if an offline attempt fails, or if uv finds no solution. */
async function installByPolicy(job: InstallJob, [cacheFlags = [], ...others]: string[][]): Promise<void> {
  remove(job.root);
  try {
    await installPackages({ ...job, cacheFlags });
  } catch (error) {
    if (!(error instanceof UvError) || others.length === 0 || error.is("damagedCache")) throw error;
    if (!cacheFlags.includes("--offline") && !error.is("unsolvable")) throw error;
    await installByPolicy(job, others);
  }
}

/** If uv's cache was damaged, fetches those packages again. Only once, as some wheels never match their `RECORD`. */
async function installUndamaged(job: InstallJob, policies: string[][]): Promise<void> {
  if (job.isCacheNew || policies[0]?.includes("--no-cache") || isEmbedded(job.app.manifest.recipe, job.version))
    return installByPolicy(job, policies);
  let damaged: string[] = [];
  try {
    await installByPolicy(job, policies);
    damaged = damagedPackages(join(job.root, job.python.sitePackages));
    if (damaged.length === 0) return;
  } catch (error) {
    if (!uvFailed(error, "damagedCache")) throw error;
  }
  step(`Fetching ${damaged.join(", ") || "the packages"} again, since the cache is damaged`, "download");
  // With no names, uv empties its whole cache.
  const isDropped = await trimCache(job.uv, ["clean", "--", ...damaged]);
  await installByPolicy(job, [isDropped ? [] : ["--no-cache"]]);
}

export function installedApp({ manifest }: App, environment: VirtualEnvironment): Installed | undefined {
  const { distribution } = manifest.recipe;
  return distribution === undefined ? undefined : findInstalled(environment.sitePackages, distribution);
}

/** If another Python might avoid this failure, returns the range of versions to try. */
async function betterPythons({ app, uv, python, version }: InstallJob, error: UvError): Promise<string | undefined> {
  if (error.is("network")) return undefined;
  const { recipe } = app.manifest;
  const withWheel = error.failedBuild && (await pythonsWithWheel(app, uv, python, error.failedBuild));
  const mayBeTooNew = recipe.remote && !withWheel && error.is("noWheelOrBuild");
  const own = mayBeTooNew ? await requiresPythonOf(uv, remoteRequirement(recipe, version), python.path) : undefined;
  return [own, withWheel ?? error.neededPythons].filter(Boolean).join(",") || undefined;
}

/** Whether another version of Python is allowed: the publisher has named none, and no embedded wheel needs this one. */
export function mayChangePython({ app, version }: InstallJob): boolean {
  const { recipe } = app.manifest;
  return (!recipe.python || isSpecifier(recipe.python.replace(/\s/g, ""))) && !isEmbedded(recipe, version);
}

/**
 * Installs the app, and again on another Python if the first does not suit it. Returns the Python that was used.
 * uv itself never switches Python for a package, and it ignores an upper bound in `Requires-Python`.
 */
export async function installOnSuitablePython(first: InstallJob, policies: string[][]): Promise<Python> {
  const { app, uv } = first;
  const { recipe } = app.manifest;
  const mayChange = mayChangePython(first);
  const needs: string[] = [];
  for (let job = first, tries = 1; ; tries++) {
    let failure: Error;
    let need: string | undefined;
    try {
      await installUndamaged(job, policies);
      need = installedApp(app, environmentAt(job.root, job.python.sitePackages))?.requiresPython;
      if (recipe.python || !mayChange || !need || pythonMatches(job.python.version, need)) return job.python;
      failure = new UserError(`${app.manifest.name} needs Python ${need}, and none was found`, "install such a Python");
    } catch (error) {
      if (!(error instanceof UvError)) throw error;
      failure = explainFailedBuild(error, app, job.python);
      need = mayChange ? await betterPythons(job, error) : undefined;
    }
    if (!need || tries >= MAX_PYTHONS_TRIED) throw failure;
    debug(`the app needs Python ${need}`);
    needs.push(need);
    const python = await choosePython(app, uv, pythonRequest(recipe, needs)).catch((error: unknown) => {
      if (!(error instanceof UserError) || uvFailed(error, "disk")) throw error;
      throw failure instanceof UvError && failure.failedBuild ? failure : new NoSuitablePython(error);
    });
    if (python.path === job.python.path) throw failure;
    step(`Trying Python ${python.version}`, "install");
    job = { ...job, python };
  }
}
