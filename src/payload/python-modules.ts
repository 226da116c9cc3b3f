import { NOT_ON_WINDOWS, OPTIONAL_MODULES, reachesBefore, removedIn } from "../../common/python/optional-modules.ts";
import type { Target } from "../../targets/table.ts";
import type { Config } from "../config/schema.ts";
import { carriedEntries } from "../files/select.ts";
import { optionalImports } from "../python/imports.ts";
import type { Plan } from "../plan/plan.ts";
import { wheelName } from "../plan/wheels.ts";

/** The standard modules to look for on a target: those stated, and those that the app's own code imports. */
export async function neededModules(config: Config, plan: Plan): Promise<(target: Target) => string[] | undefined> {
  const own = plan.wheels.find((path) => wheelName(path).name === plan.recipe.distribution);
  const standard = await optionalImports(carriedEntries(plan.files, own ? [own] : []));
  const requiresPython = plan.recipe.requiresPython ?? plan.release?.requiresPython ?? "";
  // If the app allows only Pythons that have dropped a module, a dependency must provide it, so it is not required.
  const imported = [...standard, ...(plan.release?.standardModules ?? [])].flatMap(
    (module) => OPTIONAL_MODULES[module] ?? (reachesBefore(requiresPython, removedIn(module)) ? module : []),
  );
  const all = [...new Set([...(config.python?.modules ?? []), ...imported])].sort();
  return ({ os }) => {
    const modules = all.filter((module) => os !== "windows" || !NOT_ON_WINDOWS.includes(module));
    return modules.length > 0 ? modules : undefined;
  };
}
