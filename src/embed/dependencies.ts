import { basename } from "node:path";
import { UserError } from "../../common/errors.ts";
import { step, warn } from "../../common/events.ts";
import { mapInParallel } from "../../common/parallel.ts";
import { parseRequirement } from "../../common/python/requirement.ts";
import { minorOf } from "../../common/python/version.ts";
import { UvError } from "../../common/uv/run.ts";
import { resolvePlan } from "../locks/resolve.ts";
import type { Context } from "../plan/context.ts";
import { evaluateMarker, markerEnvironment } from "../plan/markers.ts";
import type { Plan } from "../plan/plan.ts";
import { fileNameIn, filesOf, versionOf, type LockedFile, type LockedPackage } from "../plan/pylock.ts";
import { chooseWheel, type Platform } from "../plan/wheel-choice.ts";
import { isCarried, wheelName } from "../plan/wheels.ts";
import { fetchLockedFile, wheelFromSource } from "../toolchain/source-builds.ts";

const PARALLEL_DOWNLOADS = 6;
const WAY_OUT =
  "leave this target out (name the others with `--target`), choose another `[python] version` or package version, or do not embed the dependencies";

/** For one platform: each wheel as a path on this machine or a file to download. */
export interface Selection {
  wheels: (string | LockedFile)[];
  /** Of the app, where it comes from git. */
  commit?: string;
}

async function packagesFor(
  context: Context,
  plan: Plan,
  { target, pythonVersion }: Platform,
): Promise<LockedPackage[]> {
  if (plan.lock) {
    const carried = plan.requirements
      .flatMap((line) => parseRequirement(line) ?? [])
      .map(({ name, marker }) => ({ name, marker }));
    const environment = markerEnvironment(target, pythonVersion);
    return [...plan.lock, ...carried].filter(({ marker }) => !marker || evaluateMarker(marker, environment));
  }
  step(`Resolving for ${target.triple}`);
  const flags = [`--python-platform=${target.uvPlatform}`, `--python-version=${pythonVersion}`];
  return resolvePlan(context, plan, flags, { MACOSX_DEPLOYMENT_TARGET: "99.0" }).catch((error: unknown) => {
    if (!(error instanceof UvError) || !error.output.includes("No solution found")) throw error;
    const failure = `the dependencies of ${plan.name} cannot be met on ${target.triple} with Python ${minorOf(pythonVersion)}`;
    throw new UserError(failure, WAY_OUT, error.detail);
  });
}

async function candidatesOf(
  context: Context,
  plan: Plan,
  locked: LockedPackage,
  platform: Platform,
): Promise<Selection["wheels"]> {
  if (isCarried(plan, locked.name)) return plan.wheels.filter((path) => wheelName(path).name === locked.name);
  const wheels = filesOf(locked).filter((file) => fileNameIn(file).endsWith(".whl"));
  // A package that publishes compiled wheels will not build into a pure one, and trying can take an hour.
  const isCompiled = wheels.some((file) => !fileNameIn(file).endsWith("-any.whl"));
  const hasSource = locked.vcs || filesOf(locked).length > wheels.length;
  if (isCompiled || !hasSource || chooseWheel(wheels, fileNameIn, platform)) return wheels;
  try {
    return [await wheelFromSource(context, locked, minorOf(platform.pythonVersion))];
  } catch (error) {
    if (!(error instanceof UvError) || error.isNetworkFailure) throw error;
    throw new UserError(
      `${locked.name} has no wheel for ${platform.target.triple}, and its source does not build here`,
      WAY_OUT,
      error.detail,
    );
  }
}

/** Chooses the wheels for one platform. Nothing is downloaded yet, but sources are built. */
export async function selectWheels(context: Context, plan: Plan, platform: Platform): Promise<Selection> {
  const { target, pythonVersion } = platform;
  const packages = await packagesFor(context, plan, platform);
  const wheels = [];
  for (const locked of packages) {
    const candidates = await candidatesOf(context, plan, locked, platform);
    const best = chooseWheel(
      candidates,
      (each) => (typeof each === "string" ? basename(each) : fileNameIn(each)),
      platform,
    );
    const label = `${locked.name} ${versionOf(locked) ?? ""}`.trim();
    if (!best)
      throw new UserError(`${label} has no wheel for ${target.triple} and Python ${minorOf(pythonVersion)}`, WAY_OUT);
    if (target.baseline && best.system > target.baseline.version) {
      warn(
        `on ${target.triple}, ${label} needs ${target.baseline.name} ${Math.floor(best.system / 100)}.${best.system % 100} or newer`,
      );
    }
    wheels.push(best.choice);
  }
  return { wheels, commit: packages.find(({ name }) => name === plan.recipe.distribution)?.vcs?.["commit-id"] };
}

/** Downloads what the selections need, each file once. Gives the paths for each selection. */
export async function fetchSelections(context: Context, selections: Selection[]): Promise<string[][]> {
  const remote = selections.flatMap(({ wheels }) => wheels.filter((each) => typeof each !== "string"));
  const distinct = [...new Map(remote.map((file) => [file.url, file])).values()];
  if (distinct.length > 0) step(`Fetching ${distinct.length} ${distinct.length === 1 ? "wheel" : "wheels"}`);
  const fetchOne = async (file: LockedFile) => [file.url, await fetchLockedFile(context, file)] as const;
  const paths = new Map(await mapInParallel(distinct, PARALLEL_DOWNLOADS, fetchOne));
  return selections.map(({ wheels }) =>
    wheels.map((each) => (typeof each === "string" ? each : (paths.get(each.url) as string))),
  );
}
