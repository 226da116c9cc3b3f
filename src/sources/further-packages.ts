import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { formatRequirement, nameIn, parseRequirement } from "../../common/python/requirement.ts";
import { linesOf } from "../../common/python/requirements-file.ts";
import { localRequirement } from "../config/local-requirement.ts";
import { PYPROJECT } from "../config/pyproject.ts";
import { localWheel } from "../toolchain/local-wheels.ts";
import { localPath } from "../files/patterns.ts";
import { adoptLock } from "../locks/adopt.ts";
import { resolveUniversally } from "../locks/freeze.ts";
import type { Context } from "../plan/context.ts";
import { eitherMarker } from "../plan/markers.ts";
import type { Plan } from "../plan/plan.ts";
import { formatLockedRequirements } from "../plan/pylock.ts";
import { bothPythons } from "../plan/python-range.ts";
import { wheelName } from "../plan/wheels.ts";

async function readFurther(context: Context, plan: Plan, text: string): Promise<{ line: string; wheel?: string }> {
  const local = localRequirement(text);
  if (local) {
    const wheel = await localWheel(context, localPath(local.location, context.cwd), plan.recipe.python);
    return { line: formatRequirement({ name: wheelName(wheel).name, extras: local.extras }), wheel };
  }
  const requirement = parseRequirement(text);
  if (requirement && isFile(join(context.cwd, text)) && /\.(txt|in|lock)$/.test(text))
    throw new UserError(
      `\`${text}\` is a list, and \`--with\` takes one package`,
      "give each of its lines by a `--with`",
    );
  if (requirement && [PYPROJECT, "setup.py"].some((name) => isFile(join(context.cwd, text, name))))
    warn(`\`${text}\` is taken from the package index; for the folder of that name, write \`./${text}\``);
  if (requirement) return { line: formatRequirement(requirement) };
  throw new UserError(
    `\`${text}\` is no requirement`,
    "write `--with` like `rich`, `'rich>=14'`, `'name @ git+https://...'`, or the path of a wheel or a project",
  );
}

/** Resolves more packages around a lock, none of whose versions may move. */
async function extendLock(context: Context, plan: Plan, lines: string[]): Promise<Plan> {
  const locked = plan.lock ?? [];
  const constraints = linesOf(formatLockedRequirements(locked));
  const around = { ...plan, lock: undefined, requirements: lines, constraints };
  const { packages, from } = await resolveUniversally(context, around);
  const carried = plan.requirements.map(nameIn);
  const added = packages.flatMap((each) => {
    const same = locked.filter(({ name }) => name === each.name);
    if (carried.includes(each.name) || same.length > 1 || same.some(({ marker }) => !marker)) return [];
    return { ...each, marker: same[0] ? eitherMarker(same[0].marker, each.marker) : each.marker };
  });
  const part = await adoptLock(context, added, context.work, plan.recipe.python);
  return {
    ...plan,
    lock: [...locked.filter(({ name }) => !added.some((each) => each.name === name)), ...part.lock],
    requirements: [...plan.requirements, ...part.requirements],
    wheels: [...plan.wheels, ...part.wheels],
    recipe: { ...plan.recipe, requiresPython: bothPythons(plan.recipe.requiresPython, `>=${from}`) },
  };
}

/** Adds `--with` and `[package] with`. */
export async function addFurtherPackages(context: Context, original: Plan, wanted: string[]): Promise<Plan> {
  const further = [];
  for (const text of wanted) further.push(await readFurther(context, original, text));
  const lines = further.map(({ line }) => line);
  const wheels = further.flatMap(({ wheel }) => wheel ?? []);
  const plan = { ...original, wheels: [...original.wheels, ...wheels] };
  if (plan.lock) return extendLock(context, plan, lines);
  if (!plan.recipe.remote) return { ...plan, requirements: [...plan.requirements, ...lines] };
  const carriedWith = wheels.map((path) => wheelName(path).name);
  return { ...plan, recipe: { ...plan.recipe, with: lines, carriedWith } };
}
