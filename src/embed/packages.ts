import { progress } from "../../common/events.ts";
import { lastPatch, minorNumber, minorsFrom } from "../../common/python/minors.ts";
import { parseRequirement } from "../../common/python/requirement.ts";
import { minorOf } from "../../common/python/version.ts";
import { unlessUvRefused } from "../../common/uv/failures.ts";
import type { ResolveOptions } from "../../common/uv/resolve.ts";
import { lockPlan } from "../locks/resolve.ts";
import type { Context } from "../plan/context.ts";
import { evaluateMarker, isNeededOn, markerEnvironment } from "../plan/markers.ts";
import type { Plan } from "../plan/plan.ts";
import { fileNameIn, pinOf, type LockedFile, type LockedPackage } from "../plan/pylock.ts";
import { chooseWheel, type Platform } from "../plan/wheel-choice.ts";
import { isNetworkFailure } from "../toolchain/memo.ts";

// Which packages an app needs on one platform, and which files they publish.

/** One resolution for all platforms, with each version's files for all of them. Undefined where there is none. */
export function resolveForAll(context: Context, plan: Plan, options: ResolveOptions) {
  return lockPlan(context, plan, { ...options, target: "all" }).catch(unlessUvRefused);
}

function applicable(packages: LockedPackage[], { target, pythonVersion }: Platform): LockedPackage[] {
  return packages.filter(({ marker }) => isNeededOn(target, marker, [pythonVersion]));
}

/** Whether a marker tests the system's release. uv leaves that empty for one platform, so only a universal answer is right. */
function dependsOnRelease(universal: LockedPackage[], { target, pythonVersion }: Platform): boolean {
  const real = markerEnvironment(target, pythonVersion);
  const withoutRelease = { ...real, platform_release: "", platform_version: "" };
  return universal.some(
    ({ marker }) => marker && evaluateMarker(marker, real) !== evaluateMarker(marker, withoutRelease),
  );
}

/** `universal` is `resolveForAll`'s answer for this Python. Throws a `UvError` if nothing can be resolved. */
export async function packagesFor(
  context: Context,
  plan: Plan,
  platform: Platform,
  universal: LockedPackage[] | undefined,
): Promise<LockedPackage[]> {
  if (plan.lock) {
    const carried = plan.requirements.flatMap((line) => parseRequirement(line) ?? []);
    return applicable([...plan.lock, ...carried.map(({ name, marker }) => ({ name, marker }))], platform);
  }
  if (universal && dependsOnRelease(universal, platform)) return applicable(universal, platform);
  progress(`Resolving for ${platform.target.triple} and Python ${minorOf(platform.pythonVersion)}`);
  return lockPlan(context, plan, platform).catch((error: unknown) => {
    // uv stops at the first package that has no file for the platform; the other answer shows all of them.
    const packages = universal && !isNetworkFailure(error) ? applicable(universal, platform) : [];
    const lacksFile = (locked: LockedPackage) =>
      !!locked.wheels && !locked.sdist && !chooseWheel(locked.wheels, fileNameIn, platform);
    if (!packages.some(lacksFile)) throw error;
    return packages;
  });
}

const isCompiledWheel = (file: LockedFile) => !fileNameIn(file).endsWith("-any.whl");

/** Whether a version publishes compiled wheels for any platform. uv lists only those that suit what it is asked for. */
export async function hasCompiledWheels(
  context: Context,
  plan: Plan,
  locked: LockedPackage,
  pythonVersion: string,
): Promise<boolean> {
  if (locked.wheels?.some(isCompiledWheel)) return true;
  if (plan.lock || !locked.sdist) return false;
  const alone = { ...plan, requirements: [pinOf({ ...locked, marker: undefined })] };
  // The oldest Python that the package accepts shows the most wheels.
  for (const minor of minorsFrom().filter((each) => minorNumber(each) <= minorNumber(pythonVersion))) {
    const options = { pythonVersion: lastPatch(minor), withoutDependencies: true };
    const [published] = (await resolveForAll(context, alone, options)) ?? [];
    if (published) return !!published.wheels?.some(isCompiledWheel);
  }
  return false;
}
