import { step } from "../../common/events.ts";
import { uvFailed } from "../../common/uv/failures.ts";
import type { ResolveOptions } from "../../common/uv/resolve.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import type { LockedPackage } from "../plan/pylock.ts";
import { bothPythons, lowestPython, nextPython } from "../plan/python-range.ts";
import { adoptLock } from "./adopt.ts";
import { lockPlan, resolveRemoteApp } from "./resolve.ts";

/** One resolution for every platform, from the oldest Python that the dependencies allow. */
export async function resolveUniversally(
  context: Context,
  plan: Plan,
  options: ResolveOptions = {},
): Promise<{ packages: LockedPackage[]; from: string }> {
  const from = (!plan.recipe.python && options.pythonVersion) || lowestPython(plan.recipe);
  try {
    return { packages: await lockPlan(context, plan, { ...options, target: "all", pythonVersion: from }), from };
  } catch (error) {
    const pythonVersion = nextPython(plan.recipe, from);
    if (!pythonVersion || !uvFailed(error, "unsolvable") || !uvFailed(error, "needsOtherPython")) throw error;
    return resolveUniversally(context, plan, { ...options, pythonVersion });
  }
}

/** `--lock`: the plan with every file fixed now. */
export async function freeze(context: Context, unlocked: Plan): Promise<Plan> {
  step(`Locking the dependencies of ${unlocked.name}`);
  const plan = await resolveRemoteApp(context, unlocked);
  const { packages, from } = await resolveUniversally(context, plan);
  const part = await adoptLock(context, packages, context.work, plan.recipe.python);
  const commit = packages.find(({ name }) => name === plan.recipe.distribution)?.vcs?.["commit-id"];
  // The lock takes the place of all that tells the first run how to resolve.
  const { remote, with: _with, carriedWith, sources, overrides, constraintsUrl, ...kept } = plan.recipe;
  const recipe = {
    ...kept,
    carriedVersion: commit ?? kept.carriedVersion,
    requiresPython: bothPythons(kept.requiresPython, `>=${from}`),
  };
  return {
    ...plan,
    ...part,
    recipe,
    declared: () => plan.requirements,
    isLockedHere: true,
    constraints: undefined,
    wheels: [...plan.wheels, ...part.wheels],
  };
}
