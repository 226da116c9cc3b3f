import { progress } from "../../common/events.ts";
import { parseRequirement } from "../../common/python/requirement.ts";
import { minorOf } from "../../common/python/version.ts";
import { UvError } from "../../common/uv/run.ts";
import { resolvePlan } from "../locks/resolve.ts";
import type { Context } from "../plan/context.ts";
import { evaluateMarker, markerEnvironment } from "../plan/markers.ts";
import type { Plan } from "../plan/plan.ts";
import { fileNameIn, type LockedPackage } from "../plan/pylock.ts";
import { chooseWheel, type Platform } from "../plan/wheel-choice.ts";
import { isNetworkFailure } from "../toolchain/memo.ts";

// Which packages an app needs on one platform.

/** Makes uv assume the newest macOS, so that it considers every macOS wheel. */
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

/** Whether a marker tests the system's release. uv leaves that empty for one platform, so only a universal answer is right. */
function dependsOnRelease(universal: LockedPackage[], { target, pythonVersion }: Platform): boolean {
  const real = markerEnvironment(target, pythonVersion);
  const withoutRelease = { ...real, platform_release: "", platform_version: "" };
  return universal.some(
    ({ marker }) => marker && evaluateMarker(marker, real) !== evaluateMarker(marker, withoutRelease),
  );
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
  if (universal && dependsOnRelease(universal, platform)) return applicable(universal, platform);
  progress(`Resolving for ${platform.target.triple} and Python ${minorOf(platform.pythonVersion)}`);
  return resolvePlan(context, plan, platformFlags(platform), EVERY_MACOS).catch((error: unknown) => {
    // uv stops at the first package that has no file for the platform; the other answer shows all of them.
    const packages = universal && !isNetworkFailure(error) ? applicable(universal, platform) : [];
    const lacksFile = (locked: LockedPackage) =>
      !!locked.wheels && !locked.sdist && !chooseWheel(locked.wheels, fileNameIn, platform);
    if (!packages.some(lacksFile)) throw error;
    return packages;
  });
}
