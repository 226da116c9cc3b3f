import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { bestEffort } from "../../common/best-effort.ts";
import { step } from "../../common/events.ts";
import { isFile, listFolder, makePrivateFolder, remove } from "../../common/files.ts";
import { fetchConstraints } from "../../common/network/constraints.ts";
import { assetText } from "../../common/payload/assets.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import { isEmbedded } from "../../common/payload/remote.ts";
import type { Installed } from "../../common/python/metadata.ts";
import { formatRequirement } from "../../common/python/requirement.ts";
import { latestState, type App } from "../app.ts";
import { labelOf } from "../labels.ts";
import { directUrlOf, markPackagesSeen, recordShipped } from "../plugins/added.ts";
import { restorePlugins, type UnpinnedRequirements } from "../plugins/restore.ts";
import { compileBytecode, discardsBytecode } from "../python/bytecode.ts";
import { choosePython, pythonRequest } from "../python/choose.ts";
import { environmentAt, environmentOf, type VirtualEnvironment } from "../python/environment.ts";
import { replacingPythons } from "../python/managed.ts";
import { stampInterpreter } from "../python/probe.ts";
import { discardCheckOutput, recordShippedFiles } from "../store/app-files/inventory.ts";
import { findTree, type Tree } from "../store/app-files/tree.ts";
import { removeTemporaryFiles, removeUvTemporaryFiles } from "../store/cleanup/sweep.ts";
import { nextGenerationId, writeRecord } from "../store/generations.ts";
import { replacedState } from "../store/other-builds.ts";
import { ensureCache } from "../store/writing.ts";
import { openUvForWriting } from "../uv.ts";
import type { Generation, StateDraft } from "../warm/state.ts";
import { cachePolicies, installedApp, type InstallReason } from "./attempts.ts";
import { commandsFor } from "./command.ts";
import { checkHealth } from "./health.ts";
import { warnOfLongPaths } from "./long-paths.ts";
import { installWithNeededModules } from "./missing-modules.ts";
import type { InstallJob } from "./packages.ts";

/** A few files of the installed packages, whose absence shows a warm start that the environment is damaged. */
function sampleFiles(environment: VirtualEnvironment, installed: Installed | undefined): string[] {
  const { sitePackages } = environment;
  const anyPackage = listFolder(sitePackages).find((name) => name.endsWith(".dist-info"));
  const folder = installed?.folder ?? (anyPackage && join(sitePackages, anyPackage));
  if (!folder) return [];
  const record = join(folder, "RECORD");
  const module = isFile(record) && /^\w+(\/__init__)?\.py(?=,)/m.exec(readFileSync(record, "utf8"))?.[0];
  return [record, ...(module ? [join(sitePackages, module)] : [])].filter(isFile);
}

/** If the app is not locked, a plugin may change its dependencies' versions within these requirements. */
function unpinnedRequirements(
  { manifest: { recipe } }: App,
  installed: Installed | undefined,
  constraints: string[],
): UnpinnedRequirements | undefined {
  if (recipe.method !== "resolve" || !installed) return undefined;
  const own = formatRequirement({
    name: installed.name,
    extras: recipe.remote?.extras,
    specifier: `==${installed.version}`,
  });
  return { requirements: [own, ...(recipe.with ?? [])], constraints };
}

function formerCommands(before: Generation | undefined, names: string[]): string[] | undefined {
  const earlier = [...(before?.formerCommands ?? []), ...Object.keys(before?.commands ?? {})];
  const gone = earlier.filter((name) => !names.includes(name));
  return gone.length > 0 ? gone : undefined;
}

/** Turns an environment with the app's packages and files into a generation. `before` is the installation's state so far. */
async function completeGeneration(
  job: InstallJob,
  reason: InstallReason,
  before: StateDraft | undefined,
): Promise<Generation> {
  const { app, uv, root, python } = job;
  const { layout, manifest } = app;
  const environment = environmentAt(root, python.sitePackages);
  if (process.platform === "win32") warnOfLongPaths(environment);
  const installed = installedApp(app, environment);
  // An update must not turn an app into another program.
  const choosesScript =
    manifest.choosesScript && (reason !== "update" || !!manifest.release || before?.current.choseScript);
  const { main, byName, isScriptGuessed } = commandsFor({ ...manifest, choosesScript }, environment, installed);
  const essentials = [join(root, "pyvenv.cfg"), ...(main ? [main.file] : []), ...sampleFiles(environment, installed)];
  recordShipped(environment);
  const pluginsFrom = before ?? replacedState(layout, manifest);
  const unpinned = unpinnedRequirements(app, installed, job.constraints);
  const plugins =
    pluginsFrom && reason !== "force" ? await restorePlugins(async () => uv, environment, pluginsFrom, unpinned) : [];
  // If Python cannot save bytecode, it would compile the app again at every start.
  const compiled = layout.isForAllUsers || discardsBytecode(app) || before?.current.compiled;
  if (compiled) await compileBytecode(app, environment);
  markPackagesSeen(environment);
  const commit = manifest.recipe.remote?.git && installed && directUrlOf(installed)?.vcs_info?.commit_id;
  const packageVersion = commit ?? job.version ?? installed?.version ?? "";
  return {
    id: basename(dirname(root)),
    version: manifest.release ? manifest.releaseVersion : packageVersion,
    release: manifest.release && {
      manifest: { ...manifest, assets: manifest.assets.filter(({ name }) => name === ASSET.certificates) },
      packageVersion,
    },
    environment: root,
    python: environment.python,
    pythonVersion: python.version,
    sitePackages: python.sitePackages,
    command: main?.words ?? [],
    commands: byName,
    formerCommands: formerCommands(before?.current, [manifest.name, ...Object.keys(byName ?? {})]),
    choseScript: isScriptGuessed || undefined,
    plugins,
    compiled,
    shared: layout.isForAllUsers || undefined,
    interpreterStamps: stampInterpreter(environment.python, python),
    // A plugin may have replaced a package.
    essentials: essentials.filter((path) => existsSync(path)),
  };
}

export interface BuildTools extends Pick<InstallJob, "uv" | "python" | "isCacheNew"> {
  /** Whether uv's cache has just been filled for this install. */
  isPrefetched?: boolean;
}

/** Gets uv and a Python for the app. Needs the lock. */
export async function openBuildTools(app: App, reason?: InstallReason): Promise<BuildTools> {
  ensureCache(app.layout);
  removeTemporaryFiles(app.layout);
  const isCacheNew = !existsSync(join(app.layout.cache, "uv"));
  const uv = await openUvForWriting(app);
  const choose = () => choosePython(app, uv, pythonRequest(app.manifest.recipe));
  const suspect = reason === "force" ? "all" : reason === "repair" && "broken";
  return { uv, isCacheNew, python: await (suspect ? replacingPythons(app.layout, suspect, choose) : choose()) };
}

/** Builds a new generation, which is unused until the state names it. With no `version`, uv picks. Needs the lock. */
export async function buildGeneration(
  app: App,
  reason: InstallReason,
  version: string | undefined,
  tools?: BuildTools,
): Promise<Generation> {
  const choices = { ...(tools ?? (await openBuildTools(app, reason))), app, version };
  const { layout, manifest } = app;
  const { recipe } = manifest;
  const before = latestState(app);
  const resolves = recipe.method !== "lock" && !isEmbedded(recipe, version);
  const carried = await assetText(app.payload, ASSET.constraints);
  const constraints = resolves
    ? await fetchConstraints(app.network, recipe.constraintsUrl, version ?? "0", carried)
    : [];
  step(`Installing ${labelOf(manifest, manifest.release ? manifest.releaseVersion : version)}`, "install");
  const folder = makePrivateFolder(join(layout.tools, nextGenerationId(layout)));
  try {
    const job = { ...choices, root: join(folder, recipe.distribution ?? "app"), constraints, cacheFlags: [] };
    const policies = [...(tools?.isPrefetched ? [["--offline"]] : []), ...cachePolicies(app, reason)];
    const python = await installWithNeededModules(job, policies);
    const generation = await completeGeneration({ ...job, python }, reason, before);
    const tree = findTree(folder) as Tree;
    await recordShippedFiles(tree);
    if (reason === "update" && before) {
      await checkHealth(app, generation, before.current);
      await discardCheckOutput(tree);
      markPackagesSeen(environmentOf(generation));
    }
    // Clean up now: if we are killed after publishing the state, only warm starts follow, and they delete nothing.
    for (const name of listFolder(layout.scratch)) bestEffort(() => remove(join(layout.scratch, name)));
    // The first sweep may have skipped these, if a uv that we had just killed still held the cache's lock.
    bestEffort(() => removeUvTemporaryFiles(layout));
    await writeRecord(layout, generation);
    return generation;
  } catch (error) {
    bestEffort(() => remove(folder));
    throw error;
  }
}
