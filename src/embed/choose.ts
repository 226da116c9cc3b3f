import { step } from "../../common/events.ts";
import { LOCKED_PYTHONS, minorNumber } from "../../common/python/minors.ts";
import { isSpecifier, minorOf, pythonMatches } from "../../common/python/version.ts";
import { hostTarget, type Target } from "../../targets/table.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import type { Platform } from "../plan/wheel-choice.ts";
import { isComplete, selectWheels, trySelection, Unsolvable, type WheelSelection } from "./dependencies.ts";
import { missingWheelsError } from "./missing-wheels.ts";
import { assumedPython, isBuildFor, listPythons, newestPythons, pythonFor, type PythonChoice } from "./python.ts";

/** One Python for all targets, and the wheels that go with it. */
export interface Embedding {
  /** For each target; none where Python is not carried. */
  pythons: PythonChoice[];
  selections: WheelSelection[];
}

interface Candidate {
  minor: string;
  pythons: PythonChoice[];
  platforms: Platform[];
}

function candidateOf(targets: Target[], pythons: PythonChoice[], assumed?: string): Candidate {
  const platforms = targets.map((target, index) => ({
    target,
    pythonVersion: pythons[index]?.version ?? (assumed as string),
    freeThreaded: !!pythons[index]?.variant,
  }));
  return { minor: minorOf(platforms[0]?.pythonVersion as string), pythons, platforms };
}

/** The released minor versions that the recipe allows, newest first. A carried one must exist for every target. */
async function candidates(context: Context, recipe: Plan["recipe"], carriesPython: boolean): Promise<Candidate[]> {
  const { targets } = context;
  const listed = (await listPythons(context, recipe)).filter(
    ({ version }) => /^[\d.]+$/.test(version) && pythonMatches(version, recipe.requiresPython ?? ""),
  );
  return [...Map.groupBy(listed, ({ version }) => minorOf(version))]
    .map(([minor, builds]) => ({ number: minorNumber(minor), builds }))
    .filter(({ number }, at) => number >= minorNumber(LOCKED_PYTHONS.from) || at === 0)
    .sort((one, other) => other.number - one.number)
    .flatMap(({ builds }) => {
      if (!carriesPython) return [candidateOf(targets, [], builds[0]?.version)];
      if (!targets.every((target) => builds.some((build) => isBuildFor(target, build)))) return [];
      const pythons = targets.map((target) => pythonFor(builds, target, recipe));
      return [candidateOf(targets, pythons)];
    });
}

/** The newest Python that can be carried; with none carried, the one that is named or that this machine would use. */
async function firstCandidate(context: Context, plan: Plan, carriesPython: boolean): Promise<Candidate> {
  if (!carriesPython) return candidateOf(context.targets, [], await assumedPython(context, plan.recipe));
  return candidateOf(context.targets, await newestPythons(context, plan));
}

/** Chooses a Python for which every target has all its wheels, or says what is missing. */
export async function chooseEmbedding(context: Context, plan: Plan, carriesPython: boolean): Promise<Embedding> {
  const { recipe } = plan;
  const isNamed = !!recipe.python && !isSpecifier(recipe.python.replace(/\s/g, ""));
  const first = await firstCandidate(context, plan, carriesPython);
  step(`Choosing the wheels for Python ${first.minor}`);
  // Compiling can take an hour, so it waits until nothing else is missing.
  const outcome = await selectWheels(context, plan, first.platforms, "pure").catch((error: unknown) => {
    if (!(error instanceof Unsolvable)) throw error;
    return error;
  });
  let selections = outcome instanceof Unsolvable ? undefined : outcome;
  if (selections && isComplete(selections)) return { pythons: first.pythons, selections };
  if (selections?.every(({ missing, platform }) => missing.length === 0 || platform.target === hostTarget())) {
    selections = await selectWheels(context, plan, first.platforms, "host");
    if (isComplete(selections)) return { pythons: first.pythons, selections };
  }
  const all = await candidates(context, isNamed ? { ...recipe, python: undefined } : recipe, carriesPython);
  let fewestMissing = selections;
  const countMissing = (each: WheelSelection[] | undefined) =>
    each?.flatMap(({ missing }) => missing).length ?? Infinity;
  for (const { minor, pythons, platforms } of all.filter((each) => each.minor !== first.minor)) {
    const tried = await trySelection(context, plan, platforms);
    if (!isNamed && countMissing(tried) < countMissing(fewestMissing)) fewestMissing = tried;
    if (!tried || !isComplete(tried)) continue;
    if (isNamed && selections) throw await missingWheelsError(context, plan, selections, minor);
    if (isNamed) throw Object.assign(outcome, { hint: `Python ${minor} works: set \`[python] version = "${minor}"\`` });
    const need = carriesPython ? "" : "; users who lack that version will download it";
    step(`Taking Python ${minor}, the newest for which every target has all wheels${need}`);
    return { pythons, selections: tried };
  }
  throw fewestMissing ? await missingWheelsError(context, plan, fewestMissing, undefined) : outcome;
}
