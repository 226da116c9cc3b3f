import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import type { Manifest, Recipe } from "../../common/payload/manifest.ts";
import { nameIn } from "../../common/python/requirement.ts";
import { constraintLines } from "../../common/python/requirements-file.ts";
import { quoteAll } from "../../common/suggest.ts";
import { secondsIn, type Config } from "../config/schema.ts";
import { carriedImports } from "../local/imports.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import { checkPython } from "../plan/python-range.ts";
import { readWheel, wheelName } from "../plan/wheels.ts";
import { readRequirementsFile } from "../project/dependencies/from-requirements-file.ts";
import { checkNames } from "./file-names.ts";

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

/** Warns if the code imports packages and the app has no dependencies at all. */
async function warnOfUndeclared(plan: Plan): Promise<void> {
  const { requirements, recipe, lock = [], files, wheels } = plan;
  const own = wheels.filter((path) => wheelName(path).name === recipe.distribution);
  if (
    recipe.remote ||
    lock.length > 0 ||
    requirements.some((line) => own.length === 0 || nameIn(line) !== recipe.distribution)
  )
    return;
  if (own[0] && (await readWheel(own[0])).requirements.length > 0) return;
  const { thirdParty } = await carriedImports(files, own.slice(0, 1));
  if (thirdParty.length === 0) return;
  const where =
    files.length === 1 && own.length === 0
      ? "in a `# /// script` block, or with `--with`"
      : "in `pyproject.toml` or `requirements.txt`, or with `--with`";
  warn(`the code imports ${quoteAll(thirdParty)}, and no dependency is declared; name the packages ${where}`);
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
  if (!table?.with) await warnOfUndeclared(configured);
  const further = [...(table?.with ?? []), ...(python?.pip ? ["pip"] : [])];
  if (further.length === 0) return configured;
  return (await import("./further-packages.ts")).addFurtherPackages(context, configured, further);
}

export function autoUpdateOf(config: Config, { recipe: { remote } }: Plan): Manifest["autoUpdate"] {
  const canMove = remote && (remote.versionUrl || !remote.staticVersion);
  const table = config.release?.["public-key"] ? config.release : canMove ? config.package?.version : undefined;
  if (!table?.["auto-update"]) return undefined;
  const background = table["auto-update"] === "background" || undefined;
  return { intervalSeconds: secondsIn(table["check-interval"] ?? ""), background };
}
