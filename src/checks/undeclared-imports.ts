import { warn } from "../../common/events.ts";
import { nameIn } from "../../common/python/requirement.ts";
import { quoteAll } from "../../common/suggest.ts";
import { carriedEntries } from "../files/select.ts";
import { thirdPartyImports } from "../python/imports.ts";
import type { Plan } from "../plan/plan.ts";
import { readWheel, wheelName } from "../plan/wheels.ts";
import { packageOfModule } from "./import-names.ts";

const withFlags = (modules: string[]) =>
  [...new Set(modules.map(packageOfModule))]
    .map((name) => `--with ${/^[\w-]+$/.test(name) ? name : `"${name}"`}`)
    .join(" ");

/** Warns if the code imports packages and the app has no dependencies at all. */
export async function checkUndeclaredImports(plan: Plan): Promise<void> {
  const { requirements, recipe, lock = [], files, wheels } = plan;
  const own = wheels.filter((path) => wheelName(path).name === recipe.distribution);
  const hasOthers = requirements.some((line) => own.length === 0 || nameIn(line) !== recipe.distribution);
  if (recipe.remote || lock.length > 0 || hasOthers) return;
  if (own[0] && (await readWheel(own[0])).requirements.length > 0) return;
  const thirdParty = plan.imports ?? (await thirdPartyImports(carriedEntries(files, own.slice(0, 1))));
  if (thirdParty.length === 0) return;
  const isScript = files.length === 1 && own.length === 0;
  const unlocked = isScript ? "in a `# /// script` block" : "in `pyproject.toml` or `requirements.txt`";
  const where = plan.lock ? "with the tool that made the lock, as in `uv add`, since the lock alone decides" : unlocked;
  warn(
    `the code imports ${quoteAll(thirdParty)}, and no dependency is declared; name the packages ${where}, or try \`${withFlags(thirdParty)}\``,
  );
}

/** Warns of an import that none of the app's packages is named like. A package may hold any module, so it is a guess. */
export function checkUncoveredImports({ imports = [] }: Plan, installed: string[]): void {
  const bare = (name: string) => name.toLowerCase().replace(/^(python|py)[-_]?(?=...)|[-_.]/g, "");
  const isCovered = (module: string) =>
    [module, nameIn(packageOfModule(module)).replace(/-python$/, "")]
      .map(bare)
      .some((wanted) => installed.map(bare).some((name) => name.includes(wanted) || wanted.includes(name)));
  const lacking = imports.filter((module) => !isCovered(module));
  if (installed.length > 0 && lacking.length > 0)
    warn(
      `the code imports ${quoteAll(lacking)}, which no dependency seems to provide; declare it too, or try \`${withFlags(lacking)}\``,
    );
}
