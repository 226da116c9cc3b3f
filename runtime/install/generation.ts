import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { step } from "../../common/events.ts";
import { isFile, listFolder, makePrivateFolder, remove, uniqueName } from "../../common/files.ts";
import { fetchConstraints } from "../../common/network/constraints.ts";
import { assetText } from "../../common/payload/assets.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import { isEmbedded } from "../../common/payload/remote.ts";
import type { Installed } from "../../common/python/metadata.ts";
import { tidily } from "../../common/tidily.ts";
import type { App } from "../app.ts";
import { channelOf } from "../channels/choose.ts";
import { labelOf } from "../labels.ts";
import { choosePython, pythonRequest } from "../python/choose.ts";
import { environmentAt, type VirtualEnvironment } from "../python/environment.ts";
import { stampInterpreter } from "../python/probe.ts";
import { removeLitter, removeUvLitter } from "../store/sweep.ts";
import { ensureCache, writeRecord } from "../store/writing.ts";
import { openUvForWriting } from "../uv/open.ts";
import { readState, type Generation } from "../warm/state.ts";
import { cachePolicies, installedApp, installOnSuitablePython, type Occasion } from "./attempts.ts";
import { unpackFiles } from "./carried-files.ts";
import { commandsFor } from "./command.ts";
import { warnOfLongPaths } from "./long-paths.ts";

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
  const firstPython = await choosePython(app, uv, pythonRequest(recipe));
  const version = await channel.versionToInstall(wanted, uv, { python: firstPython.path, cacheIsNew });
  const resolves = recipe.method !== "lock" && !isEmbedded(recipe, version);
  const constraints = resolves ? await constraintsFor(app, version ?? "0") : [];
  step(`Installing ${labelOf(manifest, version)}`);
  const id = uniqueName();
  const folder = makePrivateFolder(join(layout.tools, id));
  try {
    const root = join(folder, recipe.distribution ?? "app");
    const job = { app, uv, root, python: firstPython, version, constraints, cacheFlags: [] };
    const python = await installOnSuitablePython(job, cachePolicies(app, occasion));
    const environment = environmentAt(root, python.sitePackages);
    await unpackFiles(app.payload, environment);
    if (process.platform === "win32") warnOfLongPaths(environment);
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
      pythonVersion: python.version,
      sitePackages: python.sitePackages,
      command: main?.words ?? [],
      commands: byName,
      choseScript: isChosenHere || undefined,
      interpreterStamps: stampInterpreter(environment.python, python),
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
