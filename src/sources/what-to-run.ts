import { UserError } from "../../common/errors.ts";
import { step, warn } from "../../common/events.ts";
import { once } from "../../common/parallel.ts";
import type { Entry, MainEntry } from "../../common/payload/manifest.ts";
import { inferProgram, isInterpreter, sameNamedScript, type Programs } from "../../common/python/programs.ts";
import { quoteAll } from "../../common/suggest.ts";
import { localRequirement } from "../config/local-requirement.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import { isOwnModule, isStandardModule, parseEntry } from "../project/entry.ts";
import { topModule } from "../python/facts.ts";
import { scriptsOfDependencies, scriptsOfFurther } from "./package-lookup.ts";

/** A package whose program is to be chosen. */
export interface PackageToRun {
  /** Its name as the publisher wrote it. */
  written: string;
  /** Undefined where it could not be looked at. */
  own: Programs | undefined;
  /** The rest of the plan, which says what else is installed. */
  plan: Omit<Plan, "name" | "recipe"> & { recipe: Omit<Plan["recipe"], "entry"> };
  /** From `[project] entry`. */
  entry?: Entry;
}

/** The chosen program. It is plain data, so that it can be cached. */
export interface Choice {
  name: string;
  entry: MainEntry;
  commandNames?: string[];
  /** What else there was to choose from. */
  remark?: string;
  /** Whether the entry is one of the package's `gui_scripts`. */
  opensWindow?: boolean;
  /** Why the executable may not run. */
  warnings: string[];
}

/** No program is the obvious one, so the publisher has to choose. */
export class AmbiguousProgram extends UserError {}

function ambiguousProgramError({ name, scripts }: Pick<Programs, "name" | "scripts">): UserError {
  const names = Object.keys(scripts);
  if (names.length === 0) {
    return new AmbiguousProgram(
      `${name} has no script and no \`__main__\` module, so there is nothing to run`,
      "name a dependency's script with `--script`, or set `[project] entry` to a module or `module:function`",
    );
  }
  return new AmbiguousProgram(
    `${name} has several scripts: ${quoteAll(names)}`,
    `choose one, as in \`--script ${names[0]}\`, or put all of them into one executable with \`--scripts all\` (\`[package] scripts = "all"\`)`,
  );
}

async function defaultProgram(
  { config }: Context,
  { written, own, plan }: PackageToRun,
  others: () => Promise<string[] | undefined>,
): Promise<Pick<Choice, "name" | "entry">> {
  const presumed = { name: written, entry: { kind: "script", name: written } } as const;
  if (!own) return presumed;
  // A wheel or a repository with one script runs that script. Another choice would change released identifiers.
  const isSettled = Object.keys(own.scripts).length === 1 && (plan.wheels.length > 0 || !!plan.recipe.remote?.git);
  const scripts = sameNamedScript(own) || isSettled ? [] : await others();
  // A dependency that cannot be seen now may have the script, so the first run decides.
  if (!scripts && plan.recipe.remote && !plan.recipe.remote.git) return presumed;
  const entry = inferProgram(own, written, scripts ?? []);
  if (entry) return { name: entry.kind === "script" ? entry.name : written, entry };
  const listed = config.package?.scripts;
  if (listed === "all" ? Object.keys(own.scripts).length > 0 : listed)
    return { name: written, entry: { kind: "choice" } };
  throw ambiguousProgramError(own);
}

async function missingScriptWarnings(
  wanted: string[],
  own: Programs,
  others: () => Promise<string[] | undefined>,
): Promise<string[]> {
  const foreign = [...new Set(wanted)].filter((name) => !Object.hasOwn(own.scripts, name) && !isInterpreter(name));
  const scripts = foreign.length > 0 ? await others() : [];
  const has = `${own.name} has ${quoteAll(Object.keys(own.scripts)) || "no script"}`;
  return foreign
    .filter((name) => !scripts?.includes(name))
    .map((name) =>
      scripts
        ? `nothing provides the script \`${name}\`; ${has}`
        : `the dependencies cannot be looked at, so it is not known whether one has the script \`${name}\`; ${has}`,
    );
}

/** What a package's executable is called and runs, for every kind of source. */
export async function chooseProgram(context: Context, subject: PackageToRun): Promise<Choice> {
  const { script, scripts, with: further = [] } = context.config.package ?? {};
  const { own, written } = subject;
  const requirements = [...subject.plan.requirements, ...further.filter((line) => !localRequirement(line))];
  const recipe = { ...subject.plan.recipe, entry: { kind: "choice" } } as const;
  const others = once(() => scriptsOfDependencies(context, { ...subject.plan, name: written, requirements, recipe }));
  const provided = async () => (await others())?.concat(await scriptsOfFurther(context, further));
  const given = subject.entry ?? (script === undefined ? undefined : ({ kind: "script", name: script } as const));
  const { name, entry } = given
    ? { name: script ?? written, entry: given }
    : await defaultProgram(context, subject, others);
  const ownNames = Object.keys(own?.scripts ?? {});
  const listed = Array.isArray(scripts) ? scripts : [];
  const main = entry.kind === "script" ? entry.name : undefined;
  const unchosen = ownNames.filter((each) => each !== main);
  const chosen = entry.kind === "module" ? `\`python -m ${entry.module}\`` : `the script \`${main}\``;
  return {
    name,
    entry,
    opensWindow: own?.guiScripts.some(
      (each) =>
        each === main || (entry.kind === "function" && own.scripts[each] === `${entry.module}:${entry.attribute}`),
    ),
    commandNames: scripts === "all" ? ownNames : scripts,
    remark:
      given || scripts || unchosen.length === 0
        ? undefined
        : `${name} will run ${chosen}; the package also has ${quoteAll(unchosen)}, for \`--script\` or \`--scripts all\``,
    warnings: own ? await missingScriptWarnings([...(main ? [main] : []), ...listed], own, provided) : [],
  };
}

/** Reports a choice, and completes the plan with it. */
export function applyChoice(
  { config }: Context,
  { plan, entry: configured }: Pick<PackageToRun, "plan" | "entry">,
  choice: Choice,
): Plan {
  const { name, entry, commandNames, remark, warnings } = choice;
  if (remark) step(remark);
  if (choice.opensWindow && !config.desktop && config.windows?.gui === undefined)
    step(
      `hint: ${name} opens a window; with \`[desktop]\` in \`uvbox.toml\` it gets an icon, a menu entry and no console`,
    );
  warnings.forEach(warn);
  // The user may get a newer release with other scripts, so the launcher is allowed to choose again.
  const choosesScript = (plan.wheels.length === 0 && !configured && !config.package?.script) || undefined;
  return { ...plan, name, commandNames, choosesScript, recipe: { ...plan.recipe, entry } };
}

/** `[project] entry`, unless it is about the project that lies beside the configuration, and not about this package. */
export async function configuredEntry(
  { config }: Context,
  folder: string,
  own: Programs | undefined,
): Promise<Entry | undefined> {
  const written = config.project?.entry;
  if (!written) return undefined;
  const project = (await import("../project/read.ts")).readProject(folder);
  const entry = parseEntry(project, written, "project.entry");
  const isOurs = (module: string) => own?.modules.includes(topModule(module));
  if (entry.kind === "file" || ("module" in entry && isOwnModule(project, entry.module) && !isOurs(entry.module))) {
    return void warn(`\`[project] entry\` names code in ${folder}, so it is ignored; \`uvbox project\` carries that`);
  }
  if (!own || !("module" in entry) || isOurs(entry.module)) return entry;
  if (entry.kind === "module" && Object.hasOwn(own.scripts, entry.module))
    return { kind: "script", name: entry.module };
  if (!isStandardModule(entry.module))
    warn(`${own.name} has no module \`${entry.module}\`, so a dependency must provide it`);
  return entry;
}

export async function planOfPackage(context: Context, subject: PackageToRun): Promise<Plan> {
  return applyChoice(context, subject, await chooseProgram(context, subject));
}
