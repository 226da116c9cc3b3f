import { mapInParallel } from "../../common/parallel.ts";
import { COMMON_PYTHON, CURRENT_PYTHONS, lastPatch } from "../../common/python/minors.ts";
import { formatRequirement, nameIn, parseRequirement } from "../../common/python/requirement.ts";
import { pythonMatches } from "../../common/python/version.ts";
import { UvError } from "../../common/uv/failures.ts";
import { TARGETS, type Target } from "../../targets/table.ts";
import { DRY_RUN, listFiles, resolvePlan } from "../locks/resolve.ts";
import type { Context } from "../plan/context.ts";
import { allMarkers, isNeededOn } from "../plan/markers.ts";
import type { Plan } from "../plan/plan.ts";
import { installableFiles, pinOf, type LockedFile, type LockedPackage } from "../plan/pylock.ts";
import { lowestPython } from "../plan/python-range.ts";
import type { Platform } from "../plan/wheel-choice.ts";
import { isCarried } from "../plan/wheels.ts";
import { inspectSdist } from "../toolchain/source-builds.ts";

const SYSTEM_NAMES = { linux: "Linux", darwin: "macOS", windows: "Windows" };

/** Windows on ARM also runs an x64 Python. */
const runnableOn = (target: Target) =>
  target.os === "windows"
    ? TARGETS.filter(({ os, arch }) => os === "windows" && [target.arch, "amd64"].includes(arch))
    : [target];

const hasWheelFor = ({ name, wheels }: LockedPackage, target: Target) =>
  runnableOn(target).some(({ triple }) => installableFiles({ name, wheels }, triple).length > 0);

/** What follows for users who get a package's source; undefined if it should build anywhere. */
async function costOfSource(context: Context, source: LockedFile, hasWheels: boolean): Promise<string | undefined> {
  const folder = await inspectSdist(context, source);
  if (!folder) return hasWheels ? "it is built from source there, which may fail" : undefined;
  const { nativeCodeIn } = await import("../python/native-code.ts");
  return nativeCodeIn(folder) === "required" ? "users there need a compiler and its libraries" : undefined;
}

/** The targets for which no version that meets the requirement has a wheel. uv would fall back to an older one. */
async function withoutAnyWheel(
  context: Context,
  plan: Plan,
  line: string,
  targets: Target[],
  pythonVersion: string,
): Promise<Target[]> {
  const hasOne = async (target: Target) =>
    (await listFiles(context, plan, [line], { target, pythonVersion })).length > 0;
  const answers = await mapInParallel(targets, 3, async (target) =>
    (await mapInParallel(runnableOn(target), 1, hasOne)).includes(true),
  );
  return targets.filter((_, at) => !answers[at]);
}

/** The app's own requirement that brings in a package which this platform cannot install, if uv's failure names it. */
async function requirementBehind(context: Context, plan: Plan, name: string, platform: Platform) {
  if (plan.lock) return undefined;
  const failure = await resolvePlan(context, plan, { ...DRY_RUN, ...platform }).catch((error: unknown) => error);
  const root = failure instanceof UvError && failure.requirementBehind(name);
  return plan.requirements.find((line) => nameIn(line) === root);
}

/** Suggests a marker for the requirement `line` if the package is for some systems only, else skipping the targets. */
function hintFor(line: string | undefined, lacking: Target[], having: Target[]): string {
  const requirement = parseRequirement(line ?? "");
  const skip = `leave those targets out with \`--skip-target ${lacking.map(({ triple }) => triple).join()}\``;
  // If its own marker already excludes every system that has wheels, a second marker would leave no system at all.
  const canMark = having.some((target) => isNeededOn(target, requirement?.marker));
  if (!canMark || lacking.some(({ os }) => having.some((target) => target.os === os)))
    return `ask for a version that has wheels there, or ${skip}`;
  const marker = [...new Set(having.map(({ markers }) => `sys_platform == '${markers.sys_platform}'`))].join(" or ");
  const marked = requirement
    ? `write \`${formatRequirement({ ...requirement, marker: allMarkers(requirement.marker, marker) })}\``
    : `add \`; ${marker}\` to the requirement that brings it in`;
  return `if the app runs without it there, ${marked}; otherwise ${skip}`;
}

/** One warning for each of the resolved packages that has no usable file for some target. */
export async function platformGaps(context: Context, plan: Plan, packages: LockedPackage[]): Promise<string[]> {
  const { recipe } = plan;
  const common = [COMMON_PYTHON, ...CURRENT_PYTHONS].find((each) =>
    pythonMatches(lastPatch(each), recipe.requiresPython ?? ""),
  );
  const pythonVersion = recipe.python || !common ? lowestPython(recipe) : common;
  const gaps = [];
  // uv lists no file for a package whose wheels are all for systems that its marker rules out.
  const fromIndex = packages.filter(({ name, vcs, directory }) => !vcs && !directory && !isCarried(plan, name));
  for (const [name, versions] of Map.groupBy(fromIndex, (each) => each.name)) {
    const suspects = context.targets.filter((target) => {
      const needed = versions.filter(({ marker }) => isNeededOn(target, marker));
      return needed.length > 0 && !needed.some((each) => hasWheelFor(each, target));
    });
    if (suspects.length === 0) continue;
    const newest = versions.at(-1) as LockedPackage;
    // uv leaves the sources out of an answer for which it may build nothing.
    const pin = pinOf({ ...newest, marker: undefined });
    const source = newest.sdist ?? (await listFiles(context, plan, [pin], { target: "all", pythonVersion }))[0]?.sdist;
    const cost = source && (await costOfSource(context, source, !!newest.wheels?.length));
    if (source && !cost) continue;
    const direct = plan.requirements.find((line) => nameIn(line) === name);
    const lacking = source ? suspects : await withoutAnyWheel(context, plan, direct ?? name, suspects, pythonVersion);
    if (!lacking[0]) continue;
    const line = direct ?? (await requirementBehind(context, plan, name, { target: lacking[0], pythonVersion }));
    const having = TARGETS.filter((target) => target.standard && versions.some((each) => hasWheelFor(each, target)));
    const places = lacking.map(({ os, triple }) =>
      having.some((target) => target.os === os) ? triple : SYSTEM_NAMES[os],
    );
    const where = [...new Set(places)].join(", ");
    const fault = source ? `has no wheel for ${where}, so ${cost}` : `cannot be installed on ${where}`;
    // The publisher cannot put a marker on the app itself.
    const isApp = recipe.remote && nameIn(line ?? "") === recipe.distribution;
    gaps.push(`\`${name}\` ${fault}; ${hintFor(line, lacking, isApp ? [] : having)}`);
  }
  return gaps;
}
