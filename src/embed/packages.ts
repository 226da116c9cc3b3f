import { progress } from "../../common/events.ts";
import { parseRequirement } from "../../common/python/requirement.ts";
import { minorOf } from "../../common/python/version.ts";
import { UvError } from "../../common/uv/run.ts";
import { resolvePlan } from "../locks/resolve.ts";
import type { Context } from "../plan/context.ts";
import { evaluateMarker, markerEnvironment } from "../plan/markers.ts";
import type { Plan } from "../plan/plan.ts";
import { fileNameIn, pinOf, type LockedPackage } from "../plan/pylock.ts";
import { chooseWheel, type Platform } from "../plan/wheel-choice.ts";
import { isNetworkFailure } from "../toolchain/memo.ts";

// Which packages an app needs on one platform.

const ON_RELEASE = /platform_(release|version)/;
/** As uv's platform, the newest macOS, so that every wheel is seen. */
export const EVERY_MACOS = { MACOSX_DEPLOYMENT_TARGET: "99.0" };

export const platformFlags = ({ target, pythonVersion }: Platform) => [
  `--python-platform=${target.uvPlatform}`,
  `--python-version=${pythonVersion}`,
];

export function unlessUnsolvable(error: unknown): undefined {
  if (!(error instanceof UvError) || error.isNetworkFailure) throw error;
}

/** One resolution for all platforms, with each version's files for all of them. Undefined where there is none. */
export function resolveForAll(
  context: Context,
  plan: Plan,
  pythonVersion: string,
  flags: string[] = [],
): Promise<LockedPackage[] | undefined> {
  return resolvePlan(context, plan, ["--universal", `--python-version=${pythonVersion}`, ...flags]).catch(
    unlessUnsolvable,
  );
}

export function applicable(packages: LockedPackage[], { target, pythonVersion }: Platform): LockedPackage[] {
  const environment = markerEnvironment(target, pythonVersion);
  return packages.filter(({ marker }) => !marker || evaluateMarker(marker, environment));
}

/** For a single platform uv takes the system's release to be empty, so a resolution for all of them corrects it. */
async function resolveFor(
  context: Context,
  plan: Plan,
  platform: Platform,
  universal: LockedPackage[],
): Promise<LockedPackage[]> {
  const needed = applicable(universal, platform);
  const dependsOnRelease = ({ marker = "" }: LockedPackage) => ON_RELEASE.test(marker);
  const added = needed.filter(dependsOnRelease).map((locked) => pinOf({ ...locked, marker: undefined }));
  const unneeded = universal.filter((each) => dependsOnRelease(each) && !needed.some(({ name }) => name === each.name));
  const requirements = [...plan.requirements, ...added];
  const packages = await resolvePlan(context, { ...plan, requirements }, platformFlags(platform), EVERY_MACOS);
  return packages.filter(({ name }) => !unneeded.some((each) => each.name === name));
}

/** `universal` is `resolveForAll`'s answer for this Python. Throws uv's complaint where nothing can be resolved. */
export async function packagesFor(
  context: Context,
  plan: Plan,
  platform: Platform,
  universal: LockedPackage[] | undefined,
): Promise<LockedPackage[]> {
  if (plan.lock) {
    const carried = plan.requirements
      .flatMap((line) => parseRequirement(line) ?? [])
      .map(({ name, marker }) => ({ name, marker }));
    return applicable([...plan.lock, ...carried], platform);
  }
  progress(`Resolving for ${platform.target.triple} and Python ${minorOf(platform.pythonVersion)}`);
  return resolveFor(context, plan, platform, universal ?? []).catch((error: unknown) => {
    // uv stops at the first package that has no file for the platform; the other answer shows all of them.
    const packages = universal && !isNetworkFailure(error) ? applicable(universal, platform) : [];
    const lacksFile = (locked: LockedPackage) =>
      !!locked.wheels && !locked.sdist && !chooseWheel(locked.wheels, fileNameIn, platform);
    if (!packages.some(lacksFile)) throw error;
    return packages;
  });
}
