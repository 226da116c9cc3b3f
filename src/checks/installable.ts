import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { debug, summarize } from "../../common/messages.ts";
import { mapInParallel } from "../../common/parallel.ts";
import { formatRequirement, nameIn, normalizeName, parseRequirement } from "../../common/python/requirement.ts";
import { pythonMatches } from "../../common/python/version.ts";
import { oldestSystem, parseWheelName } from "../../common/python/wheel-tags.ts";
import { unlessUvFailed, UvError } from "../../common/uv/run.ts";
import { TARGETS, type Target } from "../../targets/table.ts";
import { tablesIn } from "../config/toml.ts";
import { buildsNativeCode } from "../embed/compiled-sources.ts";
import { EVERY_MACOS } from "../embed/packages.ts";
import { compilePlan } from "../locks/resolve.ts";
import type { Context } from "../plan/context.ts";
import { allMarkers, evaluateMarker, markerEnvironment, NEVER } from "../plan/markers.ts";
import type { Plan } from "../plan/plan.ts";
import { fileNameIn, type LockedPackage } from "../plan/pylock.ts";
import { lowestPython } from "../plan/python-range.ts";
import { readWheel } from "../plan/wheels.ts";
import { rememberedForADay } from "../toolchain/memo.ts";
import { fetchLockedFile } from "../toolchain/source-builds.ts";
import { unpackSdist } from "../toolchain/wheel-building.ts";
import { importNameHint, isStandardName } from "./import-names.ts";

// Asks uv whether the first run can install the requirements on every target. Nothing is built to find out.

const DEADLINE_MS = 20_000;
const MOST_ROUNDS = 24;
const NEWEST_MINOR = 14;
const LARGEST_SOURCE = 20 << 20;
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

/** Gives uv's complaint, where it finds no solution. */
async function compile(context: Context, plan: Plan, flags: string[]): Promise<LockedPackage[] | UvError> {
  const options = { env: { UV_HTTP_RETRIES: "0", ...EVERY_MACOS }, deadlineMs: DEADLINE_MS };
  return compilePlan(context, plan, ["--no-build", ...flags], options).catch((error: unknown) => {
    if (error instanceof UvError && error.isUnsolvable) return error;
    throw error;
  });
}

function without(plan: Plan, name: string): Plan {
  const overrides = [...(plan.recipe.overrides ?? []).filter((line) => nameIn(line) !== name), `${name} ; ${NEVER}`];
  return { ...plan, recipe: { ...plan.recipe, overrides } };
}

/** Resolves for all platforms. A package that is absent, or has only a source, is set aside so that the rest is seen. */
async function resolveAll(context: Context, whole: Plan): Promise<Resolution> {
  const result: Resolution = { plan: whole, packages: [], isComplete: true, faults: [] };
  let minor = Number(lowestPython(whole.recipe).split(".")[1]);
  let refresh: string[] = [];
  const setAside = new Set<string>();
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const flags = ["--universal", `--python-version=3.${minor}.99`, ...refresh];
    const answer = await compile(context, result.plan, flags);
    if (!(answer instanceof UvError)) return { ...result, packages: [...result.packages, ...answer] };
    const said = answer.output.replace(/\s+/g, " ");
    const [sourceOnly, absent] = [WITHOUT_WHEELS, ABSENT].map((pattern) => pattern.exec(said)?.slice(1).find(Boolean));
    const name = normalizeName(sourceOnly ?? absent ?? "");
    if (/(requires?|depends? on|requested) Python/.test(said) && minor < NEWEST_MINOR && !whole.recipe.python) minor++;
    else if (sourceOnly && !setAside.has(name)) {
      const lines = whole.requirements.filter((line) => nameIn(line) === name);
      // With no dependencies to find, uv lists a source without building it.
      const alone = await compilePlan(context, { ...whole, requirements: lines.length > 0 ? lines : [name] }, [
        ...flags,
        "--no-deps",
      ]).catch(unlessUvFailed);
      result.packages.push(
        ...(alone ?? []).map((each) => (lines.length > 0 ? each : { ...each, marker: markerIn(said, name) })),
      );
      Object.assign(result, { plan: without(result.plan, name), isComplete: false });
      setAside.add(name);
    } else if (/\b(wheels?|Python)\b/.test(said)) break;
    // A cached page of the index may lack what was published a moment ago.
    else if (refresh.length === 0 && !context.network.environment.UV_OFFLINE) refresh = ["--refresh"];
    else {
      const hint = isStandardName(name) ? `; \`${name}\` is part of Python, so remove that requirement` : "";
      const marker = markerIn(said, name);
      if (!importNameHint(name) && context.targets.some((target) => isNeededOn(target, marker)))
        result.faults.push(summarize(answer) + hint);
      if (!absent || setAside.has(name)) break;
      Object.assign(result, { plan: without(result.plan, name), isComplete: false });
      setAside.add(name);
    }
  }
  return { ...result, isComplete: false };
}

/** uv's complaints write a requirement with a marker as `name{marker}`. */
const markerIn = (complaint: string, name: string) =>
  new RegExp(`\\b${name}(?:\\[[^\\]]*\\])?\\{([^}]*)\\}`).exec(complaint)?.[1];

function isNeededOn(target: Target, marker: string | undefined): boolean {
  const pythons = Array.from({ length: NEWEST_MINOR - 9 }, (_, at) => `3.${10 + at}.99`);
  return !marker || pythons.some((python) => evaluateMarker(marker, markerEnvironment(target, python)));
}

function hasWheelFor({ wheels = [] }: LockedPackage, { os, triple }: Target): boolean {
  // Windows on ARM also runs an x64 Python.
  const triples = [triple, ...(os === "windows" ? [triple.replace("aarch64", "x86_64")] : [])];
  const names = wheels.flatMap((file) => parseWheelName(fileNameIn(file)) ?? []);
  return names.some((wheel) => triples.some((each) => oldestSystem(wheel, each) !== undefined));
}

async function needsCompiler(context: Context, { wheels = [], sdist }: LockedPackage): Promise<boolean> {
  if (wheels.length > 0) return true;
  if (!sdist?.url?.startsWith("http") || (sdist.size ?? 0) > LARGEST_SOURCE) return false;
  try {
    return buildsNativeCode(await unpackSdist(context, await fetchLockedFile(context, sdist)));
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return false;
  }
}

/** The way out for a requirement that some targets cannot install: a marker, or leaving those targets out. */
export function markerHint(line: string | undefined, lacking: Target[], having: Target[]): string {
  const requirement = parseRequirement(line ?? "");
  const systems = [...new Set(having.map(({ markers }) => `sys_platform == '${markers.sys_platform}'`))];
  const isBySystem = systems.length > 0 && !lacking.some(({ os }) => having.some((target) => target.os === os));
  const skip = `leave those targets out with \`--skip-target ${lacking.map(({ triple }) => triple).join()}\``;
  if (!isBySystem) return having.length > 0 ? skip : "ask for a version that has wheels, or for another package";
  const marker = systems.join(" or ");
  const marked = requirement
    ? `write \`${formatRequirement({ ...requirement, marker: allMarkers(requirement.marker, marker) })}\``
    : `add \`; ${marker}\` to the requirement that brings it in`;
  return `if the app runs without it there, ${marked}; otherwise ${skip}`;
}

/** One warning for each package that has no usable file for some target. */
async function platformGaps(context: Context, { plan, packages }: Resolution): Promise<string[]> {
  const python = ["3.12", "3.11", "3.13", "3.10"].find((each) =>
    pythonMatches(`${each}.99`, plan.recipe.requiresPython ?? ""),
  );
  const pythonFlag = `--python-version=${plan.recipe.python || !python ? lowestPython(plan.recipe) : python}`;
  const gaps = [];
  for (const [name, versions] of Map.groupBy(packages, (each) => each.name)) {
    const hasSource = versions.some(({ sdist }) => sdist);
    if (!hasSource && !versions.some(({ wheels }) => wheels?.length)) continue;
    const isLacking = (target: Target) => {
      const needed = versions.filter(({ marker }) => isNeededOn(target, marker));
      return needed.length > 0 && !needed.some((each) => hasWheelFor(each, target));
    };
    let lacking = context.targets.filter(isLacking);
    if (lacking.length === 0 || !(await needsCompiler(context, versions[0] as LockedPackage))) continue;
    let line = plan.requirements.find((each) => nameIn(each) === name);
    if (!hasSource) {
      // For one platform, uv falls back to an older version that has a wheel for it.
      const answers = await mapInParallel(lacking, 3, ({ uvPlatform }) =>
        compile(context, plan, [`--python-platform=${uvPlatform}`, pythonFlag]),
      );
      const complaint = answers.find((answer) => answer instanceof UvError && answer.output.includes(name)) as
        UvError | undefined;
      line ??= plan.requirements.find(
        (each) => nameIn(each) === /you require ([\w.-]+)/.exec(complaint?.output ?? "")?.[1],
      );
      lacking = lacking.filter((_, at) => answers[at] instanceof UvError);
      if (lacking.length === 0) continue;
    }
    const where = lacking.map(({ triple }) => triple).join(", ");
    const having = TARGETS.filter((target) => target.standard && versions.some((each) => hasWheelFor(each, target)));
    const fault = hasSource
      ? `has no wheel for ${where}, so users there need a compiler`
      : `cannot be installed on ${where}`;
    const isApp = nameIn(line ?? "") === plan.recipe.distribution;
    const hint = isApp
      ? `leave those targets out with \`--skip-target ${where.replaceAll(" ", "")}\``
      : markerHint(line, lacking, having);
    gaps.push(`\`${name}\` ${fault}; ${hint}`);
  }
  return gaps;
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
    return { faults: resolution.faults, gaps: await platformGaps(context, resolution), names };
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
