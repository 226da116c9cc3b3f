import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { uniqueName } from "../../common/files.ts";
import { debug, summarize } from "../../common/messages.ts";
import { versionAtUrl } from "../../common/network/version-file.ts";
import { mapInParallel } from "../../common/parallel.ts";
import { remoteRequirement } from "../../common/payload/remote.ts";
import { allInstalled, type Installed } from "../../common/python/metadata.ts";
import { installedPrograms, type Programs } from "../../common/python/programs.ts";
import { parseRequirement } from "../../common/python/requirement.ts";
import { FUTURE_PYTHON, latestQuery, latestVersion, solvableVersion } from "../../common/uv/package-facts.ts";
import { runUv, UvError, type Uv } from "../../common/uv/run.ts";
import { localRequirement } from "../config/local-requirement.ts";
import { localWheel } from "../local/local-wheels.ts";
import { localPath } from "../local/patterns.ts";
import { resolvePlan } from "../locks/resolve.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import type { LockedPackage } from "../plan/pylock.ts";
import { readWheel, wheelName } from "../plan/wheels.ts";
import { isNetworkFailure } from "../toolchain/memo.ts";
import { fetchLockedFile } from "../toolchain/source-builds.ts";

// Looks into packages on the app's indexes, to learn at build time what they can run.

const PARALLEL_DOWNLOADS = 6;
const RESOLVE_DEADLINE_MS = 15_000;
/** A library of this size is not fetched just to see its scripts, unless it is named after the app. */
const LARGE_WHEEL = 20 << 20;
/** A Python that nearly every package accepts, and has wheels for. */
const COMMON_PYTHON = "--python-version=3.13";
const MINORS = [14, 13, 12, 11, 10, 15, 9, 8].map((minor) => `--python-version=3.${minor}`);

/** An unreachable index only causes a warning in these lookups, so uv does not retry. */
async function uvWithoutRetries(context: Context): Promise<Uv> {
  const uv = await context.uv();
  return { ...uv, environment: { UV_HTTP_RETRIES: "0", ...uv.environment } };
}

/** Unpacks one package without its dependencies, with the first of the sets of flags that uv accepts. */
async function installWithoutDependencies(
  context: Context,
  requirement: string,
  attempts: string[][],
): Promise<Programs> {
  const [uv, python] = [await uvWithoutRetries(context), await context.python()];
  // With `--prefix`, uv records a package's scripts as it does in an environment.
  const prefix = join(context.work, `look-${uniqueName()}`);
  const args = ["pip", "install", "--no-deps", `--python=${python}`, `--prefix=${prefix}`];
  let failure: UvError | undefined;
  for (const flags of attempts) {
    try {
      await runUv(uv, `cannot read ${requirement}`, [...args, ...flags, "--", requirement]);
      const [folder = ""] = new Bun.Glob("**/site-packages").scanSync({
        cwd: prefix,
        onlyFiles: false,
        absolute: true,
      });
      return installedPrograms(allInstalled(folder)[0] as Installed);
    } catch (error) {
      if (!(error instanceof UvError) || isNetworkFailure(error)) throw error;
      failure = error;
    }
  }
  throw failure;
}

/** The programs of a repository or an archive, which may have to be built. */
export function programsAt(context: Context, requirement: string): Promise<Programs> {
  return installWithoutDependencies(context, requirement, [["--refresh", FUTURE_PYTHON], []]);
}

async function firstVersion(context: Context, recipe: Omit<Plan["recipe"], "entry">): Promise<string> {
  const { staticVersion, versionUrl } = recipe.remote ?? {};
  const announced =
    versionUrl && !(staticVersion && context.isFrozen)
      ? await versionAtUrl(context.network, versionUrl, 2000).catch(() => undefined)
      : undefined;
  const options = { python: await context.python(), universalFrom: true as const };
  return (
    announced ??
    staticVersion ??
    latestVersion(await uvWithoutRetries(context), latestQuery(recipe, undefined, options))
  );
}

/** The programs of the release that a first run would install, from any of its wheels, or else from its source. */
export async function programsOnIndex(
  context: Context,
  recipe: Omit<Plan["recipe"], "entry">,
): Promise<Programs & { version: string }> {
  const version = await firstVersion(context, recipe);
  const requirement = `${recipe.distribution}==${version}`;
  const elsewhere = context.targets.map(({ uvPlatform }) => [`--python-platform=${uvPlatform}`, COMMON_PYTHON]);
  const wheels = [
    [`--refresh-package=${recipe.distribution}`],
    [FUTURE_PYTHON],
    ...MINORS.map((flag) => [flag]),
    ...elsewhere,
  ];
  const attempts = [...wheels.map((flags) => ["--only-binary=:all:", ...flags]), [FUTURE_PYTHON], []];
  return { ...(await installWithoutDependencies(context, requirement, attempts)), version };
}

/**
 * Why no first run could install this version, where the index lacks a dependency or the dependencies conflict.
 * Nothing is built to find out, so a complaint about wheels or Python proves nothing.
 */
export async function whyUninstallable(
  context: Context,
  recipe: Omit<Plan["recipe"], "entry">,
  version: string,
  further: string[],
): Promise<string | undefined> {
  const name = recipe.distribution as string;
  const input = {
    requirements: [remoteRequirement(recipe, version), ...further],
    constraints: [],
    wheels: [],
    indexes: [],
  };
  const platform = `--python-platform=${context.targets[0]?.uvPlatform}`;
  const flags = ["--only-binary=:all:", platform, COMMON_PYTHON, `--python=${await context.python()}`];
  const ask = async (more: string[]) => {
    try {
      await solvableVersion(await uvWithoutRetries(context), name, input, [...flags, ...more], RESOLVE_DEADLINE_MS);
    } catch (error) {
      if (!(error instanceof UvError)) throw error;
      if (error.isUnsolvable && !/\b(wheels?|Python)\b/.test(error.output)) return summarize(error);
    }
    return undefined;
  };
  // A cached page of the index may lack what was published a moment ago.
  const reason = (await ask([])) && (await ask(context.network.environment.UV_OFFLINE ? [] : ["--refresh"]));
  return reason && `${name} ${version} will not install from this index: ${reason}`;
}

async function dependenciesOf(context: Context, plan: Plan): Promise<LockedPackage[]> {
  if (plan.lock) return plan.lock;
  const requirements = plan.recipe.remote ? [remoteRequirement(plan.recipe, plan.recipe.remote.staticVersion)] : [];
  const all = { ...plan, requirements: [...requirements, ...plan.requirements] };
  return resolvePlan(context, all, ["--universal", COMMON_PYTHON]);
}

/** The scripts of all that is installed beside the app. Undefined where they cannot be found out. */
export async function scriptsOfDependencies(context: Context, plan: Plan): Promise<string[] | undefined> {
  const app = plan.recipe.distribution ?? "";
  const smallestWheel = (locked: LockedPackage) =>
    locked.name === app
      ? []
      : (locked.wheels ?? [])
          .toSorted((one, other) => (one.size ?? 0) - (other.size ?? 0))
          .slice(0, 1)
          .filter(({ size = 0 }) => size < LARGE_WHEEL || locked.name.includes(app));
  try {
    const files = (await dependenciesOf(context, plan)).flatMap(smallestWheel);
    const fetched = await mapInParallel(files, PARALLEL_DOWNLOADS, (file) => fetchLockedFile(context, file));
    const carried = plan.wheels.filter((path) => wheelName(path).name !== app);
    const wheels = await Promise.all([...fetched, ...carried].map(readWheel));
    return wheels.flatMap(({ scripts }) => Object.keys(scripts));
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    debug(summarize(error));
    return undefined;
  }
}

/** The scripts of the `--with` packages that are on no index. */
export async function scriptsOfFurther(context: Context, further: string[]): Promise<string[]> {
  const scripts = [];
  for (const text of further) {
    const local = localRequirement(text);
    const wheel = local && (await localWheel(context, localPath(local.location, context.cwd), undefined));
    const programs = wheel ? await readWheel(wheel) : parseRequirement(text)?.url && (await programsAt(context, text));
    if (programs) scripts.push(...Object.keys(programs.scripts));
  }
  return scripts;
}
