import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { debug, summarize } from "../../common/messages.ts";
import { remoteRequirement } from "../../common/payload/remote.ts";
import { parseMetadata } from "../../common/python/metadata.ts";
import { lastPatch } from "../../common/python/minors.ts";
import { formatRequirement, nameIn, parseRequirement } from "../../common/python/requirement.ts";
import { linesOf } from "../../common/python/requirements-file.ts";
import { readText } from "../../common/text.ts";
import { UvError } from "../../common/uv/failures.ts";
import { tablesIn } from "../config/toml.ts";
import { DRY_RUN, listFiles, resolvePlan } from "../locks/resolve.ts";
import type { Context } from "../plan/context.ts";
import { isNeededOn, NEVER } from "../plan/markers.ts";
import { packageNames, type Plan } from "../plan/plan.ts";
import { pinOf, type LockedPackage } from "../plan/pylock.ts";
import { lowestPython, nextPython } from "../plan/python-range.ts";
import { readWheel } from "../plan/wheels.ts";
import { rememberedForADay } from "../toolchain/memo.ts";
import { inspectSdist } from "../toolchain/source-builds.ts";
import { importNameHint, isStandardName } from "./import-names.ts";
import { platformGaps } from "./platform-gaps.ts";
import { checkUncoveredImports } from "./undeclared-imports.ts";

// Asks uv whether the first run can install the requirements on every target. Nothing is built to find out.

const MOST_ROUNDS = 24;

interface Resolution {
  /** The plan that was resolved in the end, which excludes the packages that were set aside. */
  plan: Plan;
  packages: LockedPackage[];
  /** The packages that were set aside for having no wheel. uv has not seen their dependencies. */
  sourceOnly: LockedPackage[];
  /** Whether uv has resolved everything else. */
  isComplete: boolean;
  /** Why no system can install the app. */
  faults: string[];
}

function without(plan: Plan, name: string): Plan {
  const overrides = [...(plan.recipe.overrides ?? []).filter((line) => nameIn(line) !== name), `${name} ; ${NEVER}`];
  return { ...plan, recipe: { ...plan.recipe, overrides } };
}

/** Resolves for all platforms. A package that is absent, or has only a source, is set aside so that the rest is seen. */
async function resolveAll(context: Context, whole: Plan): Promise<Resolution> {
  const result: Resolution = { plan: whole, packages: [], sourceOnly: [], isComplete: true, faults: [] };
  let python = lowestPython(whole.recipe);
  let refresh = false;
  let unpinned: Resolution | undefined;
  const setAside = new Set<string>();
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const options = { ...DRY_RUN, target: "all", pythonVersion: lastPatch(python), refresh } as const;
    const answer = await resolvePlan(context, result.plan, options).catch((error: unknown) =>
      error instanceof UvError && error.is("unsolvable") ? error : Promise.reject(error),
    );
    if (!(answer instanceof UvError)) {
      const solved = { ...result, packages: [...result.sourceOnly, ...answer] };
      // Forbidden to build, uv goes back to old versions that need no source. A first run would take the newest.
      const newest = unpinned ? [] : await listFiles(context, result.plan, result.plan.requirements, options);
      const heldBack = newest.filter(
        ({ name, version }) => !answer.some((each) => each.name === name && each.version === version),
      );
      if (heldBack.length === 0) return solved;
      unpinned = solved;
      result.plan = { ...result.plan, constraints: [...(result.plan.constraints ?? []), ...heldBack.map(pinOf)] };
      continue;
    }
    const { packageWithoutWheels, absentPackage } = answer;
    const { name = "", marker } = packageWithoutWheels ?? absentPackage ?? {};
    const next = answer.is("needsOtherPython") && nextPython(whole.recipe, python);
    if (unpinned && !packageWithoutWheels) return unpinned;
    if (next) python = next;
    else if (packageWithoutWheels && !setAside.has(name)) {
      const lines = whole.requirements.filter((line) => nameIn(line) === name);
      const wanted = lines.length > 0 ? lines : [formatRequirement({ name, marker })];
      const found = await listFiles(context, whole, wanted, options);
      result.sourceOnly = [...result.sourceOnly, ...found];
      result.isComplete &&= found.length > 0;
      result.plan = without(result.plan, name);
      setAside.add(name);
    } else if (answer.is("mentionsWheelsOrPython")) {
      // A build, or another Python, may get past this, so it proves nothing.
      break;
    } else if (!refresh && !context.network.environment.UV_OFFLINE) {
      // A cached page of the index may lack what was published a moment ago.
      refresh = true;
    } else {
      const hint = isStandardName(name) ? `; \`${name}\` is part of Python, so remove that requirement` : "";
      if (!importNameHint(name) && context.targets.some((target) => isNeededOn(target, marker)))
        result.faults.push(summarize(answer) + hint);
      if (!absentPackage || setAside.has(name)) break;
      Object.assign(result, { plan: without(result.plan, name), isComplete: false });
      setAside.add(name);
    }
  }
  return { ...result, packages: result.sourceOnly, isComplete: false };
}

/** The requirements that an sdist states, without building it. Undefined if it cannot be read. */
async function requirementsOfSdist(context: Context, { sdist }: LockedPackage): Promise<string[] | undefined> {
  const folder = await inspectSdist(context, sdist);
  if (!folder || !isFile(join(folder, "PKG-INFO"))) return undefined;
  const read = (path: string) => readText(join(folder, path), LIMITS.wheelMetadata, true);
  // Older setuptools lists them only here, under a heading for each extra or marker.
  const listed = [...new Bun.Glob("**/*.egg-info/requires.txt").scanSync(folder)].flatMap((path) => {
    const [always = "", ...ofExtras] = read(path).split(/^\[\w.*/m);
    return [...linesOf(always), ...linesOf(ofExtras.join("\n")).map((line) => `${line} ; extra == 'any'`)];
  });
  return [...parseMetadata(read("PKG-INFO")).requirements, ...listed].filter(parseRequirement);
}

/** The names of all packages that the app may get, with the dependencies of sources. Undefined if some are unknown. */
async function allPackageNames(
  context: Context,
  { plan, packages, sourceOnly, isComplete }: Resolution,
): Promise<string[] | undefined> {
  if (!isComplete) return undefined;
  const stated = await Promise.all(sourceOnly.map((locked) => requirementsOfSdist(context, locked)));
  if (!stated.every((lines) => !!lines)) return undefined;
  const withoutExtras = stated.flat().filter((line) => !/;.*\bextra\b/.test(line));
  const further = onIndexOnly(plan, withoutExtras);
  const indirect =
    further.requirements.length > 0 ? await allPackageNames(context, await resolveAll(context, further)) : [];
  return indirect && [...packages.map(({ name }) => name), ...stated.flat().map(nameIn), ...indirect];
}

/** The plan without what uv would have to clone or build to learn its dependencies, and without hashes. */
function onIndexOnly(plan: Plan, requirements: string[]): Plan {
  const { sources = {} } = plan.recipe;
  const isOnIndex = (line: string) => {
    const { name, url } = parseRequirement(line) ?? {};
    return !!name && !url && tablesIn(sources[name]).every(({ index }) => index);
  };
  const withoutHashes = (lines: string[] = []) => lines.map((line) => line.replace(/ --hash=.*/, ""));
  return {
    ...plan,
    requirements: withoutHashes(requirements).filter(isOnIndex),
    constraints: withoutHashes(plan.constraints),
  };
}

/** Warns of each locked package that some target would have to compile. */
async function checkLockedSources(context: Context, plan: Plan, lock: LockedPackage[]): Promise<void> {
  const packages = lock.filter(({ name }) => lock.every((each) => each.name !== name || each.sdist));
  const question = ["locked sources", packages, context.targets.map(({ triple }) => triple)];
  (await rememberedForADay(context, question, () => platformGaps(context, plan, packages))).forEach(warn);
}

/** Warns of each requirement that the index lacks or a target cannot install, and of imports that none provides. */
async function checkInstallable(context: Context, whole: Plan, requirements: string[]): Promise<void> {
  const plan = onIndexOnly(whole, requirements);
  if (plan.requirements.length === 0) return;
  const ask = async () => {
    const resolution = await resolveAll(context, plan);
    const names =
      plan.requirements.length === requirements.length ? await allPackageNames(context, resolution) : undefined;
    const gaps = await platformGaps(context, resolution.plan, resolution.packages);
    return { faults: resolution.faults, gaps, names };
  };
  const { entry: _, carriedVersion: _version, ...recipe } = plan.recipe;
  const wheels = await Promise.all(plan.wheels.map(async (path) => (await readWheel(path)).requirements));
  const triples = context.targets.map(({ triple }) => triple);
  const question = ["installable", plan.requirements, plan.constraints, recipe, wheels, triples];
  const label = plan.release ? `${recipe.distribution} ${plan.release.version}` : plan.name;
  try {
    // A missing package may be published at any moment, so that answer is not kept.
    const { faults, gaps, names } = await rememberedForADay(context, question, ask, (each) => each.faults.length === 0);
    for (const fault of faults) warn(`${label} will not install from this index: ${fault}`);
    gaps.forEach(warn);
    if (names) checkUncoveredImports(plan, names);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    debug(`the requirements are not checked: ${summarize(error)}`);
  }
}

/** Checks the dependencies that the first run will install. A build that locks or embeds them resolves them itself. */
export async function checkDependencies(context: Context, plan: Plan): Promise<void> {
  const { recipe, release, lock, requirements } = plan;
  if (lock) checkUncoveredImports(plan, packageNames(plan));
  if (context.isFrozen || (recipe.remote && !release)) return;
  if (lock) return checkLockedSources(context, plan, lock);
  const { remote, with: further = [] } = recipe;
  const ofRepository = () => release?.requirements.filter((line) => !/\bextra\b/.test(line)) ?? [];
  const own = !remote ? [] : remote.git ? ofRepository() : [remoteRequirement(recipe, release?.version)];
  await checkInstallable(context, plan, [...own, ...further, ...requirements]);
}
