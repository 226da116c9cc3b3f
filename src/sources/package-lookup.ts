import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { isFile } from "../../common/files.ts";
import { debug, summarize } from "../../common/messages.ts";
import { versionAtUrl } from "../../common/network/version-file.ts";
import { mapInParallel } from "../../common/parallel.ts";
import { remoteRequirement } from "../../common/payload/remote.ts";
import { allInstalled, installedPaths, readRecordFile, type Installed } from "../../common/python/metadata.ts";
import { COMMON_PYTHON, PYTHONS } from "../../common/python/minors.ts";
import { removedIn } from "../../common/python/optional-modules.ts";
import { installedPrograms, scriptModules, type Programs } from "../../common/python/programs.ts";
import { parseRequirement } from "../../common/python/requirement.ts";
import { FUTURE_PYTHON, latestVersion } from "../../common/uv/package-facts.ts";
import { throwawayInstall, type ResolveOptions } from "../../common/uv/resolve.ts";
import { localRequirement } from "../config/local-requirement.ts";
import { followImports } from "../python/app-code.ts";
import { carriedEntries } from "../files/select.ts";
import { importedModules } from "../python/facts.ts";
import { optionalImports } from "../python/imports.ts";
import { localWheel } from "../toolchain/local-wheels.ts";
import { localPath } from "../files/patterns.ts";
import { lockPlan } from "../locks/resolve.ts";
import { aboutIn, type About } from "../plan/about.ts";
import type { Context } from "../plan/context.ts";
import type { Plan, ReleaseFacts } from "../plan/plan.ts";
import type { LockedPackage } from "../plan/pylock.ts";
import { readWheel, wheelName } from "../plan/wheels.ts";
import { fetchLockedFile } from "../toolchain/source-builds.ts";

// Looks into packages on the app's indexes, to learn at build time what they can run.

const PARALLEL_DOWNLOADS = 6;
/** A library of this size is not fetched just to see its scripts, unless it is named after the app. */
const LARGE_WHEEL = 20 << 20;
/** An unreachable index only causes a warning in these lookups, so uv does not retry. */
const NO_RETRIES = { env: { UV_HTTP_RETRIES: "0" } };

export type InspectedPackage = Programs & { release: ReleaseFacts; about: About };

/** A module that Python has dropped rules newer Pythons out, so it counts only if the programs are sure to import it. */
async function standardModulesOf(installed: Installed, folder: string, programs: Programs): Promise<string[]> {
  const paths = installedPaths(installed).filter((path) => path.endsWith(".py") && isFile(join(folder, path)));
  const files = paths.map((path) => ({ path, contents: { file: join(folder, path) }, executable: false }));
  const standard = await optionalImports(carriedEntries(files, []));
  if (!standard.some(removedIn)) return standard;
  const starts = [...scriptModules(programs.scripts), programs.mainModule ?? []].flat();
  const code = await followImports(carriedEntries(files, []), starts, ["."], ({ place }) => !place.isConditional);
  const loaded = [...code.files.values()].flatMap((facts) => importedModules(facts, true));
  return standard.filter((module) => !removedIn(module) || loaded.includes(module));
}

/** Installs one package without its dependencies, with the first of `attempts` that works, and reads it. */
async function lookUp(context: Context, requirement: string, attempts: ResolveOptions[]): Promise<InspectedPackage> {
  const [uv, python] = [await context.uv(), await context.python()];
  const common = { ...NO_RETRIES, python, failure: `cannot read ${requirement}`, withoutDependencies: true };
  const questions = attempts.map((options) => ({ ...common, ...options }));
  return throwawayInstall(uv, [requirement], questions, async (folder) => {
    const installed = allInstalled(folder)[0] as Installed;
    const { version, requiresPython, requirements } = installed;
    const programs = installedPrograms(installed);
    const standardModules = await standardModulesOf(installed, folder, programs);
    const about = aboutIn(readRecordFile(installed, "METADATA"));
    return { ...programs, about, release: { version, requiresPython, requirements, standardModules } };
  });
}

/** The programs of a repository or an archive, which may have to be built. */
export function inspectUrl(context: Context, requirement: string): Promise<InspectedPackage> {
  return lookUp(context, requirement, [{ ...FUTURE_PYTHON, refresh: true }, {}]);
}

async function firstVersion(context: Context, recipe: Omit<Plan["recipe"], "entry">): Promise<string> {
  const { staticVersion, versionUrl } = recipe.remote ?? {};
  const announced =
    versionUrl && !(staticVersion && context.isFrozen)
      ? await versionAtUrl(context.network, versionUrl, 2000).catch(() => undefined)
      : undefined;
  const options = { ...NO_RETRIES, python: await context.python(), target: "all" } as const;
  return announced ?? staticVersion ?? latestVersion(await context.uv(), recipe, undefined, options);
}

/** The programs of the release that a first run would install, from any of its wheels, or else from its source. */
export async function inspectRelease(
  context: Context,
  recipe: Omit<Plan["recipe"], "entry">,
): Promise<InspectedPackage> {
  const version = await firstVersion(context, recipe);
  const wheels = [
    { refresh: recipe.distribution },
    FUTURE_PYTHON,
    ...PYTHONS.toReversed().map((pythonVersion) => ({ pythonVersion })),
    ...context.targets.map((target) => ({ target, pythonVersion: COMMON_PYTHON })),
  ].map((options) => ({ ...options, wheelsOnly: true }));
  return lookUp(context, `${recipe.distribution}==${version}`, [...wheels, FUTURE_PYTHON, {}]);
}

async function dependenciesOf(context: Context, plan: Plan): Promise<LockedPackage[]> {
  if (plan.lock) return plan.lock;
  const requirements = plan.recipe.remote ? [remoteRequirement(plan.recipe, plan.recipe.remote.staticVersion)] : [];
  const all = { ...plan, requirements: [...requirements, ...plan.requirements] };
  return lockPlan(context, all, { target: "all", pythonVersion: COMMON_PYTHON });
}

/** The scripts of all that is installed beside the app. Undefined where they cannot be found out. */
export async function scriptsOfDependencies(context: Context, plan: Plan): Promise<string[] | undefined> {
  const app = plan.recipe.distribution ?? "";
  const smallestWheel = (locked: LockedPackage) =>
    (locked.wheels ?? [])
      .toSorted((one, other) => (one.size ?? 0) - (other.size ?? 0))
      .slice(0, 1)
      .filter(({ size = 0 }) => locked.name !== app && (size < LARGE_WHEEL || locked.name.includes(app)));
  try {
    const files = (await dependenciesOf(context, plan)).flatMap(smallestWheel);
    const fetched = await mapInParallel(files, PARALLEL_DOWNLOADS, (file) => fetchLockedFile(context, file));
    const carried = plan.wheels.filter((path) => wheelName(path).name !== app);
    const wheels = await Promise.all([...fetched, ...carried].map(readWheel));
    return wheels.flatMap(({ scripts }) => Object.keys(scripts));
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return void debug(summarize(error));
  }
}

/** The scripts of the `--with` packages that are on no index. */
export async function scriptsOfFurther(context: Context, further: string[]): Promise<string[]> {
  const scripts = [];
  for (const text of further) {
    const local = localRequirement(text);
    const wheel = local && (await localWheel(context, localPath(local.location, context.cwd), undefined));
    const programs = wheel ? await readWheel(wheel) : parseRequirement(text)?.url && (await inspectUrl(context, text));
    if (programs) scripts.push(...Object.keys(programs.scripts));
  }
  return scripts;
}
