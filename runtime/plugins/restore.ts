import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { step, warn } from "../../common/events.ts";
import { makePrivateFolder } from "../../common/files.ts";
import { summarize } from "../../common/messages.ts";
import { once } from "../../common/parallel.ts";
import { findInstalled, installedFolders } from "../../common/python/metadata.ts";
import { mask } from "../../common/secrets.ts";
import { runProgram } from "../../common/subprocess.ts";
import { uvFailed } from "../../common/uv/failures.ts";
import { fileUrl } from "../../common/uv/resolver-input.ts";
import { runUv, type Uv } from "../../common/uv/run.ts";
import { appOf, type App } from "../app.ts";
import { environmentOf, type VirtualEnvironment } from "../python/environment.ts";
import { namedGenerations } from "../store/generations.ts";
import { openUvForWriting } from "../uv.ts";
import type { Generation, Plugin, StateDraft } from "../warm/state.ts";
import { addedPackages, markPackagesSeen, shippedPackages, wantedPlugins } from "./added.ts";
import repackSource from "./repack.py" with { type: "text" };

/** The requirements of an app that is not locked. A plugin may change its packages' versions within these. */
export interface UnpinnedRequirements {
  requirements: string[];
  constraints: string[];
}

interface Attempt {
  lines: string[];
  constraints: string[];
  flags?: string[];
}

const exactRequirement = ({ name, version, source }: Plugin) => source ?? `${name}==${version}`;

/** Runs `work`, and returns its failure if that is a `UserError`. */
async function failureOf(work: () => Promise<unknown>): Promise<UserError | undefined> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return error;
  }
}

function tryInstall(uv: Uv, environment: VirtualEnvironment, { lines, constraints, flags = [] }: Attempt) {
  writeFileSync(join(uv.cwd, "plugins.txt"), lines.join("\n"));
  writeFileSync(join(uv.cwd, "shipped.txt"), constraints.join("\n"));
  const args = ["pip", "install", `--python=${environment.python}`, "-r", "plugins.txt", "-c", "shipped.txt", ...flags];
  return failureOf(() => runUv(uv, "it does not install", args));
}

/**
 * Makes wheels of the installed packages that `environment` lacks, and returns their folder. A plugin can then be
 * restored without the network or the file that it came from. Damaged packages are skipped.
 */
async function repackInstalled(before: StateDraft, environment: VirtualEnvironment, scratch: string): Promise<string> {
  const present = installedFolders(environment.sitePackages);
  const earlier = namedGenerations(before).flatMap((each) => [...installedFolders(environmentOf(each).sitePackages)]);
  // If both generations have a package, the current one's wins.
  const lacking = [...new Map(earlier.reverse())].filter(([name]) => !present.has(name)).map(([, info]) => info);
  const folder = makePrivateFolder(join(scratch, "repacked"));
  await runProgram([environment.python, "-I", "-B", "-", folder, ...lacking], { input: repackSource });
  return folder;
}

/** Installs the same version of a plugin, or else any that fits. Throws if none does. */
async function restoreOne(
  uv: Uv,
  environment: VirtualEnvironment,
  plugin: Plugin,
  { pins, unpinned, repacked }: { pins: string[]; unpinned?: UnpinnedRequirements; repacked: () => Promise<string> },
): Promise<void> {
  const [exact, any] = [exactRequirement(plugin), plugin.source ?? plugin.name];
  let failure = await tryInstall(uv, environment, { lines: [exact], constraints: pins, flags: ["--offline"] });
  if (!failure) return;
  const fromRepacked = ["--offline", "--no-cache", "--no-index", `--find-links=${fileUrl(await repacked())}`];
  const attempts: Attempt[] = [
    { lines: [`${plugin.name}==${plugin.version}`], constraints: pins, flags: fromRepacked },
    { lines: [exact], constraints: pins },
    { lines: [any], constraints: pins },
  ];
  const others = addedPackages(environment).map(exactRequirement);
  if (unpinned) attempts.push({ lines: [any, ...unpinned.requirements, ...others], constraints: unpinned.constraints });
  for (const attempt of attempts) {
    failure = await tryInstall(uv, environment, attempt);
    if (!failure || (uvFailed(failure, "network") && !attempt.flags)) break;
  }
  if (failure) throw failure;
}

/**
 * Installs the plugins of `before` into the environment, and removes any others. A plugin that does not install gets a
 * warning, and is returned with its `problem`. `openUv` is called only if something must change. Needs the lock.
 */
export async function restorePlugins(
  openUv: () => Promise<Uv>,
  environment: VirtualEnvironment,
  before: StateDraft,
  unpinned?: UnpinnedRequirements,
): Promise<Plugin[]> {
  const [wanted, present] = [wantedPlugins(before), addedPackages(environment)];
  const unwanted = present.map(({ name }) => name).filter((name) => !wanted.some((each) => each.name === name));
  // A package that the publisher now ships is no plugin any more.
  const missing = wanted.filter(({ name }) => !findInstalled(environment.sitePackages, name));
  if (unwanted.length + missing.length === 0) return present;
  const failed: Plugin[] = [];
  const pins = Object.entries(shippedPackages(environment)).map((pair) => pair.join("=="));
  const uv = once(openUv);
  const repacked = once(async () => repackInstalled(before, environment, (await uv()).cwd));
  const options = { pins, unpinned, repacked };
  const uninstall = ["pip", "uninstall", `--python=${environment.python}`, "--", ...unwanted];
  if (unwanted.length > 0) await failureOf(async () => runUv(await uv(), "cannot remove a plugin", uninstall));
  for (const plugin of missing) {
    step(`Adding ${plugin.name} again`, "install");
    const failure = await failureOf(async () => restoreOne(await uv(), environment, plugin, options));
    if (!failure) continue;
    const problem = mask(summarize(failure));
    warn(`${plugin.name}, which was added to the app, is left out: ${problem}`);
    failed.push({ ...plugin, problem });
  }
  return [...addedPackages(environment), ...failed];
}

/** Gives an existing generation the plugins of `before`, as a rollback must. Needs the lock. */
export async function withPlugins(app: App, generation: Generation, before: StateDraft): Promise<Generation> {
  const environment = environmentOf(generation);
  const plugins = await restorePlugins(async () => openUvForWriting(await appOf(app, generation)), environment, before);
  markPackagesSeen(environment);
  return { ...generation, plugins };
}
