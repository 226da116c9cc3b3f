import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { debug, summarize } from "../../common/messages.ts";
import { formatRequirement, nameIn, normalizeName, parseRequirement } from "../../common/python/requirement.ts";
import { UvError } from "../../common/uv/run.ts";
import { tablesIn } from "../config/toml.ts";
import type { Context } from "../plan/context.ts";
import { NEVER } from "../plan/markers.ts";
import type { Plan } from "../plan/plan.ts";
import { pinOf, type LockedPackage } from "../plan/pylock.ts";
import { lowestPython } from "../plan/python-range.ts";
import { readWheel } from "../plan/wheels.ts";
import { rememberedForADay } from "../toolchain/memo.ts";
import { filesOnly, isNeededOn, NEWEST_MINOR, resolveWithoutBuilding } from "./dry-run.ts";
import { importNameHint, isStandardName } from "./import-names.ts";
import { platformGaps } from "./platform-gaps.ts";

// Asks uv whether the first run can install the requirements on every target. Nothing is built to find out.

const MOST_ROUNDS = 24;
const NEEDS_PYTHON = /(requires?|depends? on|requested) Python/;
const ABSENT =
  /([\w.-]+)(?:\[.*?\])?(?:\{.*?\})? was not found in the|there (?:is no version|are no versions) of ([\w.-]+)/;
const WITHOUT_WHEELS =
  /([\w.-]+)(?:\[[^\]]*\])?(?:\{[^}]*\})?(?:[=<>!~]\S+)? ha(?:s|ve) no (?:usable )?wheels|Wheels are required for `([\w.-]+)`/;

interface Resolution {
  /** What was resolved in the end, without the packages that had to be set aside. */
  plan: Plan;
  packages: LockedPackage[];
  /** Whether `packages` is all that the app gets. */
  isComplete: boolean;
  /** Why no system can install the app. */
  faults: string[];
}

function without(plan: Plan, name: string): Plan {
  const overrides = [...(plan.recipe.overrides ?? []).filter((line) => nameIn(line) !== name), `${name} ; ${NEVER}`];
  return { ...plan, recipe: { ...plan.recipe, overrides } };
}

/** Pins for the app's own requirements that `resolved` holds below their newest version. */
async function heldBack(context: Context, plan: Plan, resolved: LockedPackage[], flags: string[]): Promise<string[]> {
  const newest = await filesOnly(context, plan, plan.requirements, flags);
  return newest
    .filter(({ name, version }) => !resolved.some((each) => each.name === name && each.version === version))
    .map(pinOf);
}

/** Resolves for all platforms. A package that is absent, or has only a source, is set aside so that the rest is seen. */
async function resolveAll(context: Context, whole: Plan): Promise<Resolution> {
  const result: Resolution = { plan: whole, packages: [], isComplete: true, faults: [] };
  let minor = Number(lowestPython(whole.recipe).split(".")[1]);
  let refresh: string[] = [];
  let unpinned: Resolution | undefined;
  const asideNames = new Set<string>();
  const setAside = (name: string) => {
    asideNames.add(name);
    Object.assign(result, { plan: without(result.plan, name), isComplete: false });
  };
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const flags = ["--universal", `--python-version=3.${minor}.99`, ...refresh];
    const answer = await resolveWithoutBuilding(context, result.plan, flags);
    if (!(answer instanceof UvError)) {
      const solved = { ...result, packages: [...result.packages, ...answer] };
      // Forbidden to build, uv goes back to old versions that need no source. A first run would take the newest.
      const pins = unpinned ? [] : await heldBack(context, result.plan, answer, flags);
      if (pins.length === 0) return solved;
      unpinned = solved;
      result.plan = { ...result.plan, constraints: [...(result.plan.constraints ?? []), ...pins] };
      continue;
    }
    const complaint = answer.output.replace(/\s+/g, " ");
    const [sourceOnly, absent] = [WITHOUT_WHEELS, ABSENT].map((pattern) =>
      pattern.exec(complaint)?.slice(1).find(Boolean),
    );
    const name = normalizeName(sourceOnly ?? absent ?? "");
    const marker = markerIn(complaint, name);
    if (unpinned && !sourceOnly) return unpinned;
    if (NEEDS_PYTHON.test(complaint) && minor < NEWEST_MINOR && !whole.recipe.python) minor++;
    else if (sourceOnly && !asideNames.has(name)) {
      const lines = whole.requirements.filter((line) => nameIn(line) === name);
      result.packages.push(
        ...(await filesOnly(context, whole, lines.length > 0 ? lines : [formatRequirement({ name, marker })], flags)),
      );
      setAside(name);
    } else if (/\b(wheels?|Python)\b/.test(complaint)) {
      // A build, or another Python, may get past this, so it proves nothing.
      break;
    } else if (refresh.length === 0 && !context.network.environment.UV_OFFLINE) {
      // A cached page of the index may lack what was published a moment ago.
      refresh = ["--refresh"];
    } else {
      const hint = isStandardName(name) ? `; \`${name}\` is part of Python, so remove that requirement` : "";
      if (!importNameHint(name) && context.targets.some((target) => isNeededOn(target, marker)))
        result.faults.push(summarize(answer) + hint);
      if (!absent || asideNames.has(name)) break;
      setAside(name);
    }
  }
  return { ...result, isComplete: false };
}

/** uv's complaints write a requirement with a marker as `name{marker}`. */
const markerIn = (complaint: string, name: string) =>
  new RegExp(`\\b${name}(?:\\[[^\\]]*\\])?\\{([^}]*)\\}`).exec(complaint)?.[1];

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
export async function checkLockedSources(context: Context, plan: Plan, lock: LockedPackage[]): Promise<void> {
  const packages = lock.filter(({ name }) => lock.every((each) => each.name !== name || each.sdist));
  const question = ["locked sources", packages, context.targets.map(({ triple }) => triple)];
  (await rememberedForADay(context, question, () => platformGaps(context, plan, packages))).forEach(warn);
}

/**
 * Warns of each requirement that the index lacks, or that a target cannot install. Gives the names of all packages
 * that the app will get; undefined where they are not known. `label` names the app.
 */
export async function checkInstallable(
  context: Context,
  whole: Plan,
  requirements: string[],
  label: string,
): Promise<string[] | undefined> {
  const plan = onIndexOnly(whole, requirements);
  if (plan.requirements.length === 0) return requirements.length === 0 ? [] : undefined;
  const ask = async () => {
    const resolution = await resolveAll(context, plan);
    const isComplete = resolution.isComplete && plan.requirements.length === requirements.length;
    const names = isComplete ? resolution.packages.map(({ name }) => name) : undefined;
    return {
      faults: resolution.faults,
      gaps: await platformGaps(context, resolution.plan, resolution.packages),
      names,
    };
  };
  const { entry: _, carriedVersion: _version, ...recipe } = plan.recipe;
  const wheels = await Promise.all(plan.wheels.map(async (path) => (await readWheel(path)).requirements));
  const question = [
    "installable",
    plan.requirements,
    plan.constraints,
    recipe,
    wheels,
    context.targets.map(({ triple }) => triple),
  ];
  try {
    // A missing package may be published at any moment, so that answer is not kept.
    const { faults, gaps, names } = await rememberedForADay(
      context,
      question,
      ask,
      (answer) => answer.faults.length === 0,
    );
    for (const fault of faults) warn(`${label} will not install from this index: ${fault}`);
    gaps.forEach(warn);
    return names;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return void debug(`the requirements are not checked: ${summarize(error)}`);
  }
}
