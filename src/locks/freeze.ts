import { step } from "../../common/events.ts";
import { UvError } from "../../common/uv/run.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import type { LockedPackage } from "../plan/pylock.ts";
import { bothPythons, lowestPython } from "../plan/python-range.ts";
import { adoptLock } from "./adopt.ts";
import { resolvePlan, resolveRemoteApp } from "./resolve.ts";

const MINORS_TRIED = 7;

/** One resolution for every platform, from the oldest Python that the dependencies allow. */
export async function resolveUniversally(
  context: Context,
  plan: Plan,
  flags: string[] = [],
  oldest?: string,
): Promise<{ packages: LockedPackage[]; from: string }> {
  let from = oldest && !plan.recipe.python ? oldest : lowestPython(plan.recipe);
  for (let tries = 1; ; tries++) {
    try {
      return {
        packages: await resolvePlan(context, plan, ["--universal", `--python-version=${from}`, ...flags]),
        from,
      };
    } catch (error) {
      const aboutPython =
        error instanceof UvError && /No solution found[^]*(requires?|depends? on|requested) Python/.test(error.output);
      if (!aboutPython || plan.recipe.python || tries >= MINORS_TRIED) throw error;
      from = `3.${Number(from.split(".")[1]) + 1}`;
    }
  }
}

/** `--lock`: the plan with every file fixed now. */
export async function freeze(context: Context, unlocked: Plan): Promise<Plan> {
  step(`Locking the dependencies of ${unlocked.name}`);
  const plan = await resolveRemoteApp(context, unlocked);
  const { packages, from } = await resolveUniversally(context, plan);
  const part = await adoptLock(context, packages, context.work, plan.recipe.python);
  const commit = packages.find(({ name }) => name === plan.recipe.distribution)?.vcs?.["commit-id"];
  const {
    remote: _remote,
    with: _with,
    carriedWith: _carried,
    sources: _sources,
    overrides: _overrides,
    constraintsUrl: _url,
    ...kept
  } = plan.recipe;
  const recipe = {
    ...kept,
    carriedVersion: commit ?? kept.carriedVersion,
    requiresPython: bothPythons(kept.requiresPython, `>=${from}`),
  };
  return {
    ...plan,
    ...part,
    recipe,
    isLockedHere: true,
    constraints: undefined,
    wheels: [...plan.wheels, ...part.wheels],
  };
}
