import { statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { makePrivateFolder, uniqueName } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { fetchConstraints } from "../../common/network/constraints.ts";
import { download } from "../../common/network/downloads.ts";
import { versionAtUrl } from "../../common/network/version-file.ts";
import { remoteRequirement } from "../../common/payload/remote.ts";
import type { RunOptions } from "../../common/subprocess.ts";
import { latestQuery, latestVersion, requiresPythonOf } from "../../common/uv/package-facts.ts";
import { writeResolverInput } from "../../common/uv/resolver-input.ts";
import { runUv } from "../../common/uv/run.ts";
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
  const query = latestQuery(recipe, constraints?.join("\n"), {
    python: await context.python(),
    universalFrom: recipe.python ? lowestPython(recipe) : true,
  });
  return freshOrRemembered(context, ["latest", query.lines, query.universalFrom], async () =>
    latestVersion(await context.uv(), query),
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
  const fetchThem = () =>
    fetchConstraints(context.network, recipe.constraintsUrl, version, plan.constraints?.join("\n"));
  const constraints = await freshOrRemembered(
    context,
    ["constraints", recipe.constraintsUrl, version, plan.constraints],
    fetchThem,
  );
  return { ...plan, recipe, requirements, constraints };
}

/** Downloads and hashes each file whose index publishes no sha256, since our locks have one for every file. */
async function completeHashes({ network, cache }: Context, packages: LockedPackage[]): Promise<void> {
  for (const file of packages.flatMap(filesOf)) {
    if (file.hashes.sha256 || !file.url) continue;
    file.hashes.sha256 = basename(await download(network, { url: file.url, limit: LIMITS.download }, cache));
  }
}

/** One run of `uv pip compile`. The plan's own wheels come back as packages with no files. */
export async function compilePlan(
  context: Context,
  plan: Plan,
  flags: string[],
  options: RunOptions = {},
): Promise<LockedPackage[]> {
  const { requirements, constraints = [], recipe } = plan;
  const cwd = makePrivateFolder(join(context.work, `resolve-${uniqueName()}`));
  const wheels = gatherWheels(plan.wheels, join(cwd, "wheels"));
  const files = writeResolverInput(cwd, {
    ...recipe,
    requirements,
    constraints,
    wheels,
    indexes: context.settings.indexes,
  });
  const [uv, python] = [await context.uv(), await context.python()];
  const args = ["pip", "compile", files.requirements, ...files.arguments, "--format=pylock.toml", `--python=${python}`];
  const text = await runUv(uv, `cannot resolve the dependencies of ${plan.name}`, [...args, ...flags], {
    cwd,
    ...options,
  });
  return parsePylock(text, "uv's answer").packages.map((locked): LockedPackage => {
    const { name, version, marker } = locked;
    if (isCarried(plan, name)) return { name, version, marker };
    for (const file of filesOf(locked))
      if (file.path) Object.assign(file, { url: Bun.pathToFileURL(resolve(cwd, file.path)).href, path: undefined });
    return locked;
  });
}

/** Has uv resolve a plan that `resolveRemoteApp` has completed, with a hash for every file. */
export async function resolvePlan(context: Context, plan: Plan, flags: string[], env = {}): Promise<LockedPackage[]> {
  const { requirements, constraints = [], recipe } = plan;
  if (requirements.length === 0) return [];
  const ask = () => compilePlan(context, plan, flags, { env });
  const wheels = plan.wheels.map((path) => [basename(path), statSync(path).size]);
  const question = ["resolution", requirements, constraints, recipe.sources, recipe.overrides, wheels, flags];
  const packages = await freshOrRemembered(context, question, ask);
  await completeHashes(context, packages);
  // uv leaves the password out of the repository's address.
  const own = packages.find(({ name }) => name === recipe.distribution)?.vcs;
  if (own && recipe.remote?.git) own.url = recipe.remote.git.url;
  return packages.map((locked) => keepPinnedFiles(locked, [...requirements, ...constraints]));
}
