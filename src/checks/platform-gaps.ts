import { UserError } from "../../common/errors.ts";
import { mapInParallel } from "../../common/parallel.ts";
import { formatRequirement, nameIn, parseRequirement } from "../../common/python/requirement.ts";
import { pythonMatches } from "../../common/python/version.ts";
import { oldestSystem, parseWheelName } from "../../common/python/wheel-tags.ts";
import { UvError } from "../../common/uv/run.ts";
import { TARGETS, type Target } from "../../targets/table.ts";
import { buildsNativeCode } from "../embed/compiled-sources.ts";
import type { Context } from "../plan/context.ts";
import { allMarkers } from "../plan/markers.ts";
import type { Plan } from "../plan/plan.ts";
import { fileNameIn, pinOf, type LockedFile, type LockedPackage } from "../plan/pylock.ts";
import { lowestPython } from "../plan/python-range.ts";
import { isCarried } from "../plan/wheels.ts";
import { fetchLockedFile } from "../toolchain/source-builds.ts";
import { unpackSdist } from "../toolchain/wheel-building.ts";
import { filesOnly, isNeededOn, resolveWithoutBuilding } from "./dry-run.ts";

const LARGEST_SOURCE = 20 << 20;
const SYSTEM_NAMES = { linux: "Linux", darwin: "macOS", windows: "Windows" };

/** Windows on ARM also runs an x64 Python. */
const runnableOn = (target: Target) =>
  target.os === "windows"
    ? TARGETS.filter(({ os, arch }) => os === "windows" && [target.arch, "amd64"].includes(arch))
    : [target];

function hasWheelFor({ wheels = [] }: LockedPackage, target: Target): boolean {
  const names = wheels.flatMap((file) => parseWheelName(fileNameIn(file)) ?? []);
  return names.some((wheel) => runnableOn(target).some(({ triple }) => oldestSystem(wheel, triple) !== undefined));
}

/** A source that cannot be looked into is taken to be native if its version has compiled wheels. */
async function needsCompiler(context: Context, source: LockedFile, hasWheels: boolean): Promise<boolean> {
  if (!source.url?.startsWith("http") || (source.size ?? 0) > LARGEST_SOURCE) return hasWheels;
  try {
    return buildsNativeCode(await unpackSdist(context, await fetchLockedFile(context, source)));
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return hasWheels;
  }
}

/** The targets for which no version that meets the requirement has a wheel. uv would fall back to an older one. */
async function withoutAnyWheel(
  context: Context,
  plan: Plan,
  line: string,
  targets: Target[],
  pythonFlag: string,
): Promise<Target[]> {
  const hasOne = async ({ uvPlatform }: Target) =>
    (await filesOnly(context, plan, [line], [`--python-platform=${uvPlatform}`, pythonFlag])).length > 0;
  const answers = await mapInParallel(targets, 3, async (target) =>
    (await mapInParallel(runnableOn(target), 1, hasOne)).includes(true),
  );
  return targets.filter((_, at) => !answers[at]);
}

/** The app's own requirement that brings a package in, where uv's complaint about a target tells. */
async function requirementBehind(
  context: Context,
  plan: Plan,
  name: string,
  flags: string[],
): Promise<string | undefined> {
  if (plan.lock) return undefined;
  const answer = await resolveWithoutBuilding(context, plan, flags);
  const root =
    answer instanceof UvError && answer.output.includes(name) && /you require ([\w.-]+)/.exec(answer.output)?.[1];
  return plan.requirements.find((line) => nameIn(line) === root);
}

/** A marker, if the package is for some systems only. `line` is the requirement that has to get it. */
function wayOut(line: string | undefined, lacking: Target[], having: Target[]): string {
  const requirement = parseRequirement(line ?? "");
  const skip = `leave those targets out with \`--skip-target ${lacking.map(({ triple }) => triple).join()}\``;
  // A requirement that is already kept from the systems with wheels would be left with none.
  const isOfUse = having.some((target) => isNeededOn(target, requirement?.marker));
  if (!isOfUse || lacking.some(({ os }) => having.some((target) => target.os === os)))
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
  const common = ["3.12", "3.11", "3.13", "3.10"].find((each) =>
    pythonMatches(`${each}.99`, recipe.requiresPython ?? ""),
  );
  const pythonFlag = `--python-version=${recipe.python || !common ? lowestPython(recipe) : common}`;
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
    const source = newest.sdist ?? (await filesOnly(context, plan, [pin], ["--universal", pythonFlag]))[0]?.sdist;
    if (source && !(await needsCompiler(context, source, !!newest.wheels?.length))) continue;
    const direct = plan.requirements.find((line) => nameIn(line) === name);
    const lacking = source ? suspects : await withoutAnyWheel(context, plan, direct ?? name, suspects, pythonFlag);
    if (!lacking[0]) continue;
    const line =
      direct ??
      (await requirementBehind(context, plan, name, [`--python-platform=${lacking[0].uvPlatform}`, pythonFlag]));
    const having = TARGETS.filter((target) => target.standard && versions.some((each) => hasWheelFor(each, target)));
    const places = lacking.map(({ os, triple }) =>
      having.some((target) => target.os === os) ? triple : SYSTEM_NAMES[os],
    );
    const where = [...new Set(places)].join(", ");
    const fault = source
      ? `has no wheel for ${where}, so users there need a compiler and its libraries`
      : `cannot be installed on ${where}`;
    // The publisher cannot put a marker on the app itself.
    const isApp = recipe.remote && nameIn(line ?? "") === recipe.distribution;
    gaps.push(`\`${name}\` ${fault}; ${wayOut(line, lacking, isApp ? [] : having)}`);
  }
  return gaps;
}
