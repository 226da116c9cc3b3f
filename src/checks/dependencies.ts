import { remoteRequirement } from "../../common/payload/remote.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import { checkInstallable, checkLockedSources } from "./installable.ts";
import { checkUncoveredImports } from "./undeclared-imports.ts";

/** Checks the dependencies that the first run will install. A build that locks or embeds them resolves them itself. */
export async function checkDependencies(context: Context, plan: Plan): Promise<void> {
  const { name, recipe, release, lock, requirements } = plan;
  if (context.isFrozen || (recipe.remote && !release)) return;
  if (lock) return checkLockedSources(context, plan, lock);
  const { remote, with: further = [] } = recipe;
  const ofRepository = () => release?.requirements.filter((line) => !/\bextra\b/.test(line)) ?? [];
  const own = !remote ? [] : remote.git ? ofRepository() : [remoteRequirement(recipe, release?.version)];
  const label = release ? `${recipe.distribution} ${release.version}` : name;
  const installed = await checkInstallable(context, plan, [...own, ...further, ...requirements], label);
  if (installed) checkUncoveredImports(plan, installed);
}
