import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import type { Manifest, Recipe } from "../../common/payload/manifest.ts";
import { constraintLines } from "../../common/python/requirements-file.ts";
import { checkNames } from "../checks/file-names.ts";
import { checkImportNames } from "../checks/import-names.ts";
import { checkDependencies } from "../checks/installable.ts";
import { checkUndeclaredImports } from "../checks/undeclared-imports.ts";
import { checkRelease, checkUpdates } from "../checks/update-settings.ts";
import { secondsIn, type Config } from "../config/schema.ts";
import { firstAbout } from "../plan/about.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import { checkPython } from "../plan/python-range.ts";
import { readRequirementsFile } from "../project/dependencies/from-requirements-file.ts";

// Applies the configuration that means the same for every kind of source.

function commandsOf(config: Config, { recipe, commandNames }: Plan): Recipe["commands"] {
  const scripts = config.package?.scripts;
  if (scripts !== "all" || recipe.distribution) return scripts;
  if (commandNames?.length) return commandNames;
  throw new UserError(
    '`scripts = "all"` means the app\'s own scripts, and it declares none',
    "list the scripts by name",
  );
}

async function applySettings(context: Context, plan: Plan): Promise<Plan> {
  const { config, settings } = context;
  const { static: file, dynamic: constraintsUrl } = (!plan.lock && config.package?.constraints) || {};
  const python = config.python?.version ?? (settings.environment.UV_PYTHON || undefined) ?? plan.recipe.python;
  const recipe = {
    ...plan.recipe,
    python,
    pythonSource: config.python?.source,
    constraintsUrl,
    commands: commandsOf(config, plan),
  };
  checkNames(plan, context);
  checkPython(recipe);
  checkUpdates(context, plan);
  checkRelease(config);
  if (!file) return { ...plan, recipe };
  const pins = constraintLines(await readRequirementsFile(file, config));
  if (pins.length === 0) warn(`\`${file}\` pins nothing; the command that wrote it may have failed`);
  return { ...plan, recipe, constraints: [...(plan.constraints ?? []), ...pins] };
}

export async function configurePlan(context: Context, plan: Plan): Promise<Plan> {
  const listed = context.config.package?.scripts;
  const commandNames = plan.commandNames ?? (Array.isArray(listed) ? listed : undefined);
  const about = firstAbout(context.config.app, plan.about);
  const configured = await applySettings(context, { ...plan, commandNames, about });
  const { package: table, python } = context.config;
  const further = [...(table?.with ?? []), ...(python?.pip ? ["pip"] : [])];
  checkImportNames([...(plan.recipe.remote ? [plan.recipe.distribution ?? ""] : []), ...plan.requirements, ...further]);
  if (!table?.with) await checkUndeclaredImports(configured);
  const complete =
    further.length > 0
      ? await (await import("./further-packages.ts")).addFurtherPackages(context, configured, further)
      : configured;
  await checkDependencies(context, complete);
  return complete;
}

export function autoUpdateOf(config: Config, { recipe: { remote } }: Plan): Manifest["autoUpdate"] {
  const canMove = remote && (remote.versionUrl || !remote.staticVersion);
  const table = config.release?.["public-key"] ? config.release : canMove ? config.package?.version : undefined;
  if (!table?.["auto-update"]) return undefined;
  const background = table["auto-update"] === "background" || undefined;
  return { intervalSeconds: secondsIn(table["check-interval"] ?? ""), background };
}
