import { basename } from "node:path";
import { UserError } from "../../common/errors.ts";
import { step, warn } from "../../common/events.ts";
import { summarize } from "../../common/messages.ts";
import { mapInParallel } from "../../common/parallel.ts";
import { minorOf } from "../../common/python/version.ts";
import { UvError } from "../../common/uv/failures.ts";
import { hostTarget } from "../../targets/table.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import { fileNameIn, filesOf, versionOf, type LockedFile, type LockedPackage } from "../plan/pylock.ts";
import { chooseWheel, type Platform } from "../plan/wheel-choice.ts";
import { wheelName } from "../plan/wheels.ts";
import { isNetworkFailure } from "../toolchain/memo.ts";
import { fetchLockedFile, wheelFromSource } from "../toolchain/source-builds.ts";
import { nativeCodeIn } from "../python/native-code.ts";
import { hasCompiledWheels, packagesFor, resolveForAll } from "./packages.ts";

const PARALLEL_DOWNLOADS = 6;

/** For one platform: each wheel as a path on this machine or a file to download. */
export interface WheelSelection {
  platform: Platform;
  wheels: (string | LockedFile)[];
  /** The names of all packages that the platform needs. */
  names: string[];
  /** The packages that have no wheel for it. */
  missing: LockedPackage[];
  /** What the wheels ask of the user's system, beyond what the launcher does. */
  warnings: string[];
  /** The app's commit, if it comes from git. */
  commit?: string;
}

/** The dependencies conflict, on one platform at least. */
export class Unsolvable extends UserError {}

/** Which sources are built. `pure`: no compiler is run. `host`: one is, for this machine's own target. */
export type BuildPolicy = "pure" | "host";

export const labelOfPackage = (locked: LockedPackage) => `${locked.name} ${versionOf(locked) ?? ""}`.trim();

async function builtWheel(
  context: Context,
  plan: Plan,
  locked: LockedPackage,
  platform: Platform,
  building: BuildPolicy,
): Promise<string | undefined> {
  const mayCompile = building === "host" && platform.target === hostTarget() && !locked.wheels?.length;
  if (!mayCompile && (await hasCompiledWheels(context, plan, locked, platform.pythonVersion))) return undefined;
  const isWorthBuilding = (source: string) => mayCompile || !nativeCodeIn(source);
  try {
    return await wheelFromSource(context, locked, minorOf(platform.pythonVersion), isWorthBuilding);
  } catch (error) {
    if (!(error instanceof UvError) || error.is("network")) throw error;
    warn(`the source of ${labelOfPackage(locked)} does not build here: ${summarize(error)}`);
    return undefined;
  }
}

async function selectFor(
  context: Context,
  plan: Plan,
  platform: Platform,
  packages: LockedPackage[],
  building: BuildPolicy,
): Promise<WheelSelection> {
  const { baseline, triple } = platform.target;
  const commit = packages.find(({ name }) => name === plan.recipe.distribution)?.vcs?.["commit-id"];
  const names = packages.map(({ name }) => name);
  const selection: WheelSelection = { platform, names, commit, wheels: [], missing: [], warnings: [] };
  const choose = (candidates: WheelSelection["wheels"]) =>
    chooseWheel(candidates, (each) => (typeof each === "string" ? basename(each) : fileNameIn(each)), platform);
  for (const locked of packages) {
    const published = filesOf(locked).filter((file) => fileNameIn(file).endsWith(".whl"));
    const carried = plan.wheels.filter((path) => wheelName(path).name === locked.name);
    let best = choose(carried.length > 0 ? carried : published);
    if (!best && carried.length === 0 && (locked.vcs || filesOf(locked).length > published.length)) {
      const built = await builtWheel(context, plan, locked, platform, building);
      best = built ? choose([built]) : undefined;
    }
    if (best) selection.wheels.push(best.choice);
    else selection.missing.push(locked);
    if (best && baseline && best.system > baseline.version) {
      const system = `${baseline.name} ${Math.floor(best.system / 100)}.${best.system % 100}`;
      selection.warnings.push(`on ${triple}, ${labelOfPackage(locked)} needs ${system} or newer`);
    }
  }
  return selection;
}

interface Conflict {
  triple: string;
  detail?: string;
}

function unsolvable({ name }: Plan, python: string, conflicts: Conflict[], othersWork: boolean): Unsolvable {
  const triples = conflicts.map(({ triple }) => triple);
  const skipping = othersWork ? `, leave those targets out with \`--skip-target ${triples.join()}\`` : "";
  return new Unsolvable(
    `the dependencies of ${name} cannot be met on ${triples.join(", ")} with Python ${minorOf(python)}`,
    `choose another \`[python] version\` or package version${skipping}, or do not embed the dependencies`,
    [...new Set(conflicts.map(({ detail }) => detail))].join("\n"),
  );
}

/** Chooses the wheels for each platform. Nothing is downloaded yet, but sources are built. */
export async function selectWheels(
  context: Context,
  plan: Plan,
  platforms: Platform[],
  building: BuildPolicy,
): Promise<WheelSelection[]> {
  const { pythonVersion } = platforms[0] as Platform;
  const universal = plan.lock ? undefined : await resolveForAll(context, plan, { pythonVersion });
  const resolved: [Platform, LockedPackage[]][] = [];
  const conflicts: Conflict[] = [];
  for (const platform of platforms) {
    try {
      resolved.push([platform, await packagesFor(context, plan, platform, universal)]);
    } catch (error) {
      if (!(error instanceof UvError) || !error.is("unsolvable")) throw error;
      conflicts.push({ triple: platform.target.triple, detail: error.detail });
    }
  }
  if (conflicts.length > 0) throw unsolvable(plan, pythonVersion, conflicts, resolved.length > 0);
  const selections = [];
  for (const [platform, packages] of resolved)
    selections.push(await selectFor(context, plan, platform, packages, building));
  return selections;
}

export const isComplete = (selections: WheelSelection[]) => selections.every(({ missing }) => missing.length === 0);

/** Like `selectWheels` with no compiler, but undefined where the dependencies conflict. */
export function trySelection(
  context: Context,
  plan: Plan,
  platforms: Platform[],
): Promise<WheelSelection[] | undefined> {
  return selectWheels(context, plan, platforms, "pure").catch((error: unknown) => {
    if (!(error instanceof UserError) || isNetworkFailure(error)) throw error;
    return undefined;
  });
}

/** Downloads what the selections need, each file once. Gives the paths for each selection. */
export async function fetchSelections(context: Context, selections: WheelSelection[]): Promise<string[][]> {
  const remote = selections.flatMap(({ wheels }) => wheels.filter((each) => typeof each !== "string"));
  const distinct = [...new Map(remote.map((file) => [file.url, file])).values()];
  if (distinct.length > 0) step(`Fetching ${distinct.length} ${distinct.length === 1 ? "wheel" : "wheels"}`);
  const fetchOne = async (file: LockedFile) => [file.url, await fetchLockedFile(context, file)] as const;
  const paths = new Map(await mapInParallel(distinct, PARALLEL_DOWNLOADS, fetchOne));
  return selections.map(({ wheels }) =>
    wheels.map((each) => (typeof each === "string" ? each : (paths.get(each.url) as string))),
  );
}
