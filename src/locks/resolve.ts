import { statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { makePrivateFolder, uniqueName } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { fetchConstraints } from "../../common/network/constraints.ts";
import { download } from "../../common/network/downloads.ts";
import { versionAtUrl } from "../../common/network/version-file.ts";
import { remoteRequirement } from "../../common/payload/remote.ts";
import { unlessUvFailed } from "../../common/uv/failures.ts";
import { latestVersion, requiresPythonOf } from "../../common/uv/package-facts.ts";
import { resolveAs, type ResolveOptions } from "../../common/uv/resolve.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import { filesOf, keepPinnedFiles, parsePylock, type LockedPackage } from "../plan/pylock.ts";
import { checkPython, lowestPython } from "../plan/python-range.ts";
import { gatherWheels, isCarried } from "../plan/wheels.ts";
import { freshOrRemembered } from "../toolchain/memo.ts";

async function versionToFreeze(context: Context, { recipe, constraints }: Plan): Promise<string | undefined> {
  const { staticVersion, versionUrl, git } = recipe.remote ?? {};
  if (git || staticVersion) return staticVersion;
  if (versionUrl)
    return freshOrRemembered(context, ["version", versionUrl], () => versionAtUrl(context.network, versionUrl));
  const pythonVersion = recipe.python ? lowestPython(recipe) : undefined;
  const options = { python: await context.python(), target: "all", pythonVersion } as const;
  const question = ["latest", recipe.distribution, recipe.remote, recipe.constraintsUrl, constraints, pythonVersion];
  return freshOrRemembered(context, question, async () =>
    latestVersion(await context.uv(), recipe, constraints?.join("\n"), options),
  );
}

/** Fixes at build time what the first run would look up: the app's version, its range of Pythons, and its constraints. */
export async function resolveRemoteApp(context: Context, plan: Plan): Promise<Plan> {
  const recipe = { ...plan.recipe };
  let { requirements } = plan;
  if (recipe.remote) {
    recipe.carriedVersion = await versionToFreeze(context, plan);
    const requirement = remoteRequirement(recipe, recipe.carriedVersion);
    const ask = async () => (await requiresPythonOf(await context.uv(), requirement, await context.python())) ?? "";
    recipe.requiresPython = (await freshOrRemembered(context, ["requires-python", requirement], ask)) || undefined;
    checkPython(recipe);
    requirements = [requirement, ...(recipe.with ?? [])];
  }
  const version = recipe.carriedVersion ?? "0";
  const { constraintsUrl: url } = recipe;
  const fetchThem = () => fetchConstraints(context.network, url, version, plan.constraints?.join("\n"));
  const constraints = await freshOrRemembered(context, ["constraints", url, version, plan.constraints], fetchThem);
  return { ...plan, recipe, requirements, constraints };
}

/** Downloads and hashes each file whose index publishes no sha256, since our locks have one for every file. */
async function completeHashes({ network, cache }: Context, packages: LockedPackage[]): Promise<void> {
  for (const file of packages.flatMap(filesOf)) {
    if (file.hashes.sha256 || !file.url) continue;
    file.hashes.sha256 = basename(await download(network, { url: file.url, limit: LIMITS.download }, cache));
  }
}

/** The packages that a plan needs, or a `UvError`. The plan's own wheels come back as packages with no files. */
export async function resolvePlan(context: Context, plan: Plan, options: ResolveOptions): Promise<LockedPackage[]> {
  const { requirements, constraints = [], recipe } = plan;
  const cwd = makePrivateFolder(join(context.work, `resolve-${uniqueName()}`));
  const wheels = gatherWheels(plan.wheels, join(cwd, "wheels"));
  const input = { ...recipe, requirements, constraints, wheels, indexes: context.settings.indexes };
  const [uv, python] = [{ ...(await context.uv()), cwd }, await context.python()];
  const failure = `cannot resolve the dependencies of ${plan.name}`;
  const text = await resolveAs("pylock", uv, input, { ...options, python, failure });
  return parsePylock(text, "uv's answer").packages.map((locked): LockedPackage => {
    const { name, version, marker } = locked;
    if (isCarried(plan, name)) return { name, version, marker };
    for (const file of filesOf(locked))
      if (file.path) Object.assign(file, { url: Bun.pathToFileURL(resolve(cwd, file.path)).href, path: undefined });
    return locked;
  });
}

/** For a check: no source is built, and an index that is down is not waited for. */
export const DRY_RUN = { wheelsOnly: true, env: { UV_HTTP_RETRIES: "0" }, deadlineMs: 15_000 };

/** For a check: the files of just these requirements, sources included. Empty if uv fails. */
export async function listFiles(context: Context, plan: Plan, requirements: string[], options: ResolveOptions) {
  // With no dependencies to find, uv builds nothing.
  const alone = { ...options, ...DRY_RUN, wheelsOnly: false, withoutDependencies: true };
  return (await resolvePlan(context, { ...plan, requirements }, alone).catch(unlessUvFailed)) ?? [];
}

/** `resolvePlan` for packages that will ship: every file gets a hash, and with no network the last answer is used. */
export async function lockPlan(context: Context, plan: Plan, options: ResolveOptions): Promise<LockedPackage[]> {
  const { requirements, constraints = [], recipe } = plan;
  if (requirements.length === 0) return [];
  const wheels = plan.wheels.map((path) => [basename(path), statSync(path).size]);
  const question = ["resolution", requirements, constraints, recipe.sources, recipe.overrides, wheels, options];
  const packages = await freshOrRemembered(context, question, () => resolvePlan(context, plan, options));
  await completeHashes(context, packages);
  // uv leaves the password out of the repository's address.
  const own = packages.find(({ name }) => name === recipe.distribution)?.vcs;
  if (own && recipe.remote?.git) own.url = recipe.remote.git.url;
  return packages.map((locked) => keepPinnedFiles(locked, [...requirements, ...constraints]));
}
