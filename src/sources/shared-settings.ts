import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import type { Manifest, Recipe } from "../../common/payload/manifest.ts";
import { remoteRequirement } from "../../common/payload/remote.ts";
import { constraintLines } from "../../common/python/requirements-file.ts";
import { checkImportNames } from "../checks/import-names.ts";
import { checkInstallable, checkLockedSources } from "../checks/installable.ts";
import { checkUncoveredImports, checkUndeclaredImports } from "../checks/undeclared-imports.ts";
import { secondsIn, type Config } from "../config/schema.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import { checkPython } from "../plan/python-range.ts";
import { readRequirementsFile } from "../project/dependencies/from-requirements-file.ts";
import { checkNames } from "../checks/file-names.ts";

// Applies the configuration that means the same for every kind of source, and refuses what cannot go together.

function checkUpdates({ config, wantsLock }: Context, plan: Plan): void {
  const { version = {}, constraints } = config.package ?? {};
  const moving = (["dynamic", "auto-update"] as const)
    .filter((key) => version[key])
    .map((key) => `\`${key}\``)
    .join(" and ");
  if (moving && wantsLock) {
    const hint = `choose: keep the lock and ship a new executable for each release, or keep ${moving} and pin with \`[package.constraints]\``;
    throw new UserError(`a locked build installs exactly the locked files, so it cannot also follow ${moving}`, hint);
  }
  if (moving && !plan.recipe.remote)
    warn(`${moving} has no effect here: this app is carried in the executable, and a new executable is its update`);
  else if (version["auto-update"] && plan.recipe.remote?.staticVersion && !version.dynamic)
    warn("`auto-update` has no effect while the version is pinned");
  if (version["check-interval"] && !version["auto-update"])
    warn("`check-interval` has no effect without `auto-update`");
  if (plan.lock && (constraints?.static || constraints?.dynamic))
    warn("`[package.constraints]` has no effect, since the lock decides every version");
}

function checkRelease({ release = {} }: Config): void {
  const lacking = (["public-key", "url"] as const).find((key) => !release[key]);
  if (release["auto-update"] && lacking)
    throw new UserError(
      `\`[release] auto-update\` needs \`${lacking}\``,
      lacking === "url" ? "set it to where you publish the output folder" : "make a key with `uvbox keygen FILE`",
    );
  if (release["check-interval"] && !release["auto-update"])
    warn("`check-interval` has no effect without `auto-update`");
}

function commandsOf(config: Config, { recipe, commandNames }: Plan): Recipe["commands"] {
  const scripts = config.package?.scripts;
  if (scripts !== "all" || recipe.distribution) return scripts;
  if (commandNames?.length) return commandNames;
  throw new UserError(
    '`scripts = "all"` means the app\'s own scripts, and it declares none',
    "list the scripts by name",
  );
}

/** Checks the dependencies that the first run will install. A build that locks or embeds them resolves them itself. */
async function checkDependencies(context: Context, plan: Plan): Promise<void> {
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
  const configured = await applySettings(context, { ...plan, commandNames });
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
