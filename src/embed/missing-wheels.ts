import { UserError } from "../../common/errors.ts";
import { mapInParallel } from "../../common/parallel.ts";
import { minorOf, oldest } from "../../common/python/version.ts";
import { quoteAll } from "../../common/suggest.ts";
import { unlessUvRefused } from "../../common/uv/failures.ts";
import { lockPlan } from "../locks/resolve.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import type { LockedPackage } from "../plan/pylock.ts";
import type { Platform } from "../plan/wheel-choice.ts";
import { isComplete, labelOfPackage, trySelection, type WheelSelection } from "./dependencies.ts";

// Says which wheels are missing, and what would work.

const MOST_STEPS_BACK = 8;

/** A pin of the newest older release that has wheels for all the platforms. */
async function olderPin(
  context: Context,
  plan: Plan,
  locked: LockedPackage,
  platforms: Platform[],
): Promise<string | undefined> {
  let bound = `<${locked.version}`;
  for (let steps = 0; locked.version && steps < MOST_STEPS_BACK; steps++) {
    const alone = { ...plan, requirements: [locked.name + bound], constraints: [] };
    const found = await mapInParallel(platforms, 3, (platform) =>
      lockPlan(context, alone, { ...platform, withoutDependencies: true, wheelsOnly: true }).catch(unlessUvRefused),
    );
    const versions = [...new Set(found.map((packages) => packages?.[0]?.version))];
    if (versions.includes(undefined)) return undefined;
    if (versions.length === 1) return `${locked.name}==${versions[0]}`;
    bound = `<=${oldest(versions as string[])}`;
  }
  return undefined;
}

/** Pins under which every target has all wheels. If the plan has a lock, they are suggested untested. */
async function workingPins(context: Context, plan: Plan, first: WheelSelection[]): Promise<string[] | undefined> {
  const platforms = first.map(({ platform }) => platform);
  const pins = new Map<string, string>();
  for (let selections = first, rounds = 0; !isComplete(selections); rounds++) {
    const missing = new Map(selections.flatMap((each) => each.missing).map((locked) => [locked.name, locked]));
    for (const [name, locked] of missing) {
      const needsIt = selections.filter((each) => each.names.includes(name)).map(({ platform }) => platform);
      const pin = rounds < 3 && name !== plan.recipe.distribution && (await olderPin(context, plan, locked, needsIt));
      if (!pin) return undefined;
      pins.set(name, pin);
    }
    if (plan.lock) break;
    const constraints = [...(plan.constraints ?? []), ...pins.values()];
    const tried = await trySelection(context, { ...plan, constraints }, platforms);
    if (!tried) return undefined;
    selections = tried;
  }
  return [...pins.values()];
}

/** `otherPython` is a version that has every wheel. */
export async function missingWheelsError(
  context: Context,
  plan: Plan,
  selections: WheelSelection[],
  otherPython: string | undefined,
): Promise<UserError> {
  const gaps = selections.flatMap(({ missing, platform }) =>
    missing.map((locked) => ({ label: labelOfPackage(locked), triple: platform.target.triple })),
  );
  const lines = [...Map.groupBy(gaps, ({ label }) => label)].map(
    ([label, each]) => `${label}: ${each.map(({ triple }) => triple).join(", ")}`,
  );
  const lacking = [...new Set(gaps.map(({ triple }) => triple))];
  const pins = await workingPins(context, plan, selections);
  const where =
    plan.lock && !plan.isLockedHere ? "in the project's lock" : "in the file that `[package.constraints] static` names";
  const hints = [
    otherPython && `Python ${otherPython} has them all: set \`[python] version = "${otherPython}"\``,
    pins && `older versions have them: pin ${quoteAll(pins)} ${where}`,
    lacking.length < selections.length && `leave those targets out with \`--skip-target ${lacking.join(",")}\``,
    "do not embed the dependencies",
  ].filter(Boolean);
  const python = minorOf((selections[0] as WheelSelection).platform.pythonVersion);
  return new UserError(
    `these packages have no wheel for Python ${python} on some targets`,
    hints.join("\n      or "),
    lines.join("\n"),
  );
}
