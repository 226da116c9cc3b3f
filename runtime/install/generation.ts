import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { step } from "../../common/events.ts";
import { isFile, listFolder, makePrivateFolder, remove, uniqueName } from "../../common/files.ts";
import { debug } from "../../common/messages.ts";
import { fetchConstraints } from "../../common/network/constraints.ts";
import { assetText } from "../../common/payload/assets.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import { isEmbedded, remoteRequirement } from "../../common/payload/remote.ts";
import { findInstalled, type Installed } from "../../common/python/metadata.ts";
import { pythonMatches } from "../../common/python/version.ts";
import { tidily } from "../../common/tidily.ts";
import { pythonAskedFor, requiresPythonOf } from "../../common/uv/package-facts.ts";
import { UvError } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import { channelOf } from "../channels/choose.ts";
import { labelOf } from "../labels.ts";
import { removeLitter, removeUvLitter } from "../store/sweep.ts";
import { ensureCache, writeRecord } from "../store/writing.ts";
import { openUvForWriting } from "../uv/open.ts";
import { readState, type Generation } from "../warm/state.ts";
import { unpackFiles } from "./carried-files.ts";
import { commandsFor } from "./command.ts";
import { inspectEnvironment, stampInterpreter, type VirtualEnvironment } from "./environment.ts";
import { installPackages, type Installation } from "./packages.ts";
import { choosePython } from "./python.ts";

export type Occasion = "first" | "update" | "repair" | "force";

const MOST_PYTHONS_TRIED = 3;

/**
 * uv's cache flags for each try. A repair first sees whether the cache is enough, since there may be no network.
 * Refreshing makes uv examine Python again, so a first run does so only where a cached index page may be to blame.
 */
function cachePolicies({ manifest }: App, occasion: Occasion): string[][] {
  if (occasion === "force") return [["--no-cache"]];
  if (manifest.uv.environment.UV_OFFLINE) return [[]];
  return { first: [[], ["--refresh"]], update: [["--refresh"]], repair: [["--offline"], ["--refresh"]] }[occasion];
}

async function installByPolicy(job: Installation, [cacheFlags = [], ...others]: string[][]): Promise<void> {
  remove(job.root);
  try {
    await installPackages({ ...job, cacheFlags });
  } catch (error) {
    if (!(error instanceof UvError) || others.length === 0) throw error;
    if (!cacheFlags.includes("--offline") && !error.output.includes("No solution found")) throw error;
    await installByPolicy(job, others);
  }
}

function installedApp({ manifest }: App, environment: VirtualEnvironment): Installed | undefined {
  const { distribution } = manifest.recipe;
  return distribution === undefined ? undefined : findInstalled(environment.sitePackages, distribution);
}

/** After a failure: the Python that would do better, where the failure may be about Python. */
async function betterPython(job: Installation, error: UvError): Promise<string | undefined> {
  if (error.isNetworkFailure) return undefined;
  const { recipe } = job.app.manifest;
  const mayBeTooNew = recipe.remote && /Failed to build|no wheels|build backend/i.test(error.output);
  const own = mayBeTooNew
    ? await requiresPythonOf(job.uv, remoteRequirement(recipe, job.version), job.python)
    : undefined;
  return [own, pythonAskedFor(error)].filter(Boolean).join(",") || undefined;
}

/** uv neither changes Python for a package nor heeds an upper bound, so the install is repeated where it must be. */
async function installOnSuitablePython(first: Installation, policies: string[][]): Promise<VirtualEnvironment> {
  const { app, uv } = first;
  const { recipe } = app.manifest;
  const mayChange = !recipe.python && !isEmbedded(recipe, first.version);
  const needs = recipe.requiresPython ? [recipe.requiresPython] : [];
  for (let job = first, tries = 1; ; tries++) {
    let failure: Error;
    let need: string | undefined;
    try {
      await installByPolicy(job, policies);
      const environment = inspectEnvironment(job.root);
      need = installedApp(app, environment)?.requiresPython;
      if (!mayChange || !need || pythonMatches(environment.pythonVersion, need)) return environment;
      failure = new UserError(`${app.manifest.name} needs Python ${need}, and none was found`, "install such a Python");
    } catch (error) {
      if (!(error instanceof UvError) || !mayChange) throw error;
      [failure, need] = [error, await betterPython(job, error)];
    }
    if (!need || tries >= MOST_PYTHONS_TRIED) throw failure;
    debug(`the app needs Python ${need}`);
    needs.push(need);
    const python = await choosePython(app, uv, needs.join(","));
    if (python === job.python) throw failure;
    job = { ...job, python };
  }
}

async function constraintsFor({ network, manifest, payload }: App, version: string): Promise<string[]> {
  return fetchConstraints(
    network,
    manifest.recipe.constraintsUrl,
    version,
    await assetText(payload, ASSET.constraints),
  );
}

function commitOf(installed: Installed | undefined): string | undefined {
  const path = installed && join(installed.folder, "direct_url.json");
  if (!path || !isFile(path)) return undefined;
  return (JSON.parse(readFileSync(path, "utf8")) as { vcs_info?: { commit_id?: string } }).vcs_info?.commit_id;
}

/** A few files that stand for the installed packages. */
function landmarks(environment: VirtualEnvironment, installed: Installed | undefined): string[] {
  const { sitePackages } = environment;
  const anyPackage = listFolder(sitePackages).find((name) => name.endsWith(".dist-info"));
  const folder = installed?.folder ?? (anyPackage && join(sitePackages, anyPackage));
  if (!folder) return [];
  const record = join(folder, "RECORD");
  const module = isFile(record) && /^\w+(\/__init__)?\.py(?=,)/m.exec(readFileSync(record, "utf8"))?.[0];
  return [record, ...(module ? [join(sitePackages, module)] : [])].filter(isFile);
}

/**
 * Makes a complete new generation, which counts for nothing until the state names it. Needs the lock.
 * With no `wanted` version, a remote package is installed at its latest.
 */
export async function buildGeneration(app: App, occasion: Occasion, wanted?: string): Promise<Generation> {
  const { layout, manifest } = app;
  const { recipe } = manifest;
  const channel = channelOf(app);
  channel.checkMachine?.(wanted);
  ensureCache(layout);
  const cacheIsNew = !existsSync(join(layout.cache, "uv"));
  removeLitter(layout);
  const uv = await openUvForWriting(app);
  const python = await choosePython(app, uv, recipe.requiresPython);
  const version = await channel.versionToInstall(wanted, uv, { python, cacheIsNew });
  const resolves = recipe.method !== "lock" && !isEmbedded(recipe, version);
  const constraints = resolves ? await constraintsFor(app, version ?? "0") : [];
  step(`Installing ${labelOf(manifest, version)}`);
  const id = uniqueName();
  const folder = makePrivateFolder(join(layout.tools, id));
  try {
    const root = join(folder, recipe.distribution ?? "app");
    const job = { app, uv, root, python, version, constraints, cacheFlags: [] };
    const environment = await installOnSuitablePython(job, cachePolicies(app, occasion));
    await unpackFiles(app.payload, environment);
    const installed = installedApp(app, environment);
    // An update must not turn an app into another program.
    const choosesScript =
      manifest.choosesScript && (occasion !== "update" || readState(layout.state)?.current.choseScript);
    const { main, byName, isChosenHere } = commandsFor({ ...manifest, choosesScript }, environment, installed);
    const generation = {
      id,
      version: (recipe.remote?.git ? commitOf(installed) : undefined) ?? version ?? installed?.version ?? "",
      environment: root,
      python: environment.python,
      pythonVersion: environment.pythonVersion,
      command: main?.words ?? [],
      commands: byName,
      choseScript: isChosenHere || undefined,
      interpreterStamps: stampInterpreter(environment),
      essentials: [join(root, "pyvenv.cfg"), ...(main ? [main.file] : []), ...landmarks(environment, installed)],
    };
    // A run that is killed once the state is published is followed by warm starts, which clear nothing.
    for (const name of listFolder(layout.scratch)) tidily(() => remove(join(layout.scratch, name)));
    // An orphaned uv that was killed a moment before the first sweep may still have held the cache's lock then.
    tidily(() => removeUvLitter(layout));
    await writeRecord(layout, generation);
    return generation;
  } catch (error) {
    tidily(() => remove(folder));
    throw error;
  }
}
