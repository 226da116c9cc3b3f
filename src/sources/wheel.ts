import { existsSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { UserError } from "../../common/errors.ts";
import { formatRequirement, nameIn, splitExtras } from "../../common/python/requirement.ts";
import { quoteAll } from "../../common/suggest.ts";
import type { Context } from "../plan/context.ts";
import type { Plan, Request, Source } from "../plan/plan.ts";
import { bothPythons } from "../plan/python-range.ts";
import { readWheel, wheelName, type Wheel } from "../plan/wheels.ts";
import { configuredPackage, configForPackage, workingFolderSettings } from "./package-table.ts";
import { configuredEntry, planOfPackage } from "./what-to-run.ts";

/** Windows shells leave `dist/*.whl` to the program. */
function expand(pattern: string, cwd: string): string[] {
  const path = resolve(cwd, pattern);
  const isPattern = !existsSync(path) && /[*?]/.test(basename(path)) && existsSync(dirname(path));
  const found = isPattern ? [...new Bun.Glob(basename(path)).scanSync({ cwd: dirname(path), absolute: true })] : [];
  return found.length > 0 ? found : [path];
}

function checkOneVersionEach(wheels: Wheel[]): void {
  for (const [name, builds] of Map.groupBy(wheels, ({ distribution }) => distribution)) {
    const versions = [...new Set(builds.map(({ version }) => version))];
    if (versions.length > 1)
      throw new UserError(
        `the wheels hold several versions of ${name}: ${quoteAll(versions)}`,
        "give only one of them",
      );
  }
}

/** The wheel that the configuration or the script names, else the one that has a program and that no other needs. */
function mainWheel(wheels: Wheel[], name: string | undefined, script: string | undefined): Wheel {
  const scriptsOf = (wheel: Wheel) => Object.keys(wheel.scripts);
  const named = wheels.find((wheel) =>
    name ? wheel.distribution === name : script && scriptsOf(wheel).includes(script),
  );
  const needs = (wheel: Wheel, other: string) =>
    wheel.distribution !== other && wheel.requirements.map(nameIn).includes(other);
  const unneeded = wheels.filter(({ distribution }) => !wheels.some((wheel) => needs(wheel, distribution)));
  const hasScripts = (wheel: Wheel) => scriptsOf(wheel).length > 0;
  const withScripts = (unneeded.some(hasScripts) ? unneeded : wheels).filter(hasScripts);
  if (!named && !script && new Set(withScripts.map(({ distribution }) => distribution)).size > 1) {
    const scripts = quoteAll(withScripts.flatMap(scriptsOf));
    throw new UserError(`several wheels have scripts: ${scripts}`, "name the one to run with `--script`");
  }
  const withModule = unneeded.find(({ mainModule }) => mainModule);
  return named ?? withScripts[0] ?? withModule ?? unneeded[0] ?? (wheels[0] as Wheel);
}

async function planFor(
  context: Context,
  paths: string[],
  extrasOf: (name: string) => string[],
  folder: string,
): Promise<Plan> {
  const { config } = context;
  const wheels = await Promise.all(paths.map(readWheel));
  checkOneVersionEach(wheels);
  const own = mainWheel(wheels, configuredPackage(config)?.name, config.package?.script);
  const names = [...new Set(wheels.map(({ distribution }) => distribution))];
  const plan = {
    about: own.about,
    recipe: {
      distribution: own.distribution,
      carriedVersion: own.version,
      requiresPython: bothPythons(...wheels.map(({ requiresPython }) => requiresPython)),
    },
    requirements: names.map((name) => formatRequirement({ name, extras: extrasOf(name) })),
    wheels: paths,
    files: [],
  };
  return planOfPackage(context, { written: own.name, own, plan, entry: await configuredEntry(context, folder, own) });
}

/** Wheels that are carried, and installed together. Their other dependencies come from the index. */
export function wheelSource(files: string[], request: Request): Source {
  if (files.length === 0)
    throw new UserError(
      "there is no wheel to build from",
      "name one, as in `uvbox wheel dist/app-1.0-py3-none-any.whl`",
    );
  // As with pip, `app.whl[cli]` asks for an extra.
  const given = files
    .map(splitExtras)
    .flatMap(({ base, extras }) => expand(base, request.cwd).map((path) => ({ path, extras })));
  const byName = new Map(given.map(({ path }) => [basename(path), path]));
  const paths = [...byName.keys()].sort().map((name) => byName.get(name) as string);
  const missing = paths.find((path) => !existsSync(path));
  if (missing)
    throw new UserError(`the wheel \`${missing}\` does not exist`, "check the path; `uv build --wheel` makes one");
  const found = workingFolderSettings(request);
  const configured = configuredPackage(found.config)?.name;
  const isAmongWheels = paths.map(wheelName).some(({ name }) => name === configured);
  const config = configForPackage(found.config, isAmongWheels ? configured : undefined);
  const extrasOf = (name: string) =>
    [...given.map(({ path, extras }) => ({ ...wheelName(path), extras })), configuredPackage(config)].flatMap((each) =>
      each?.name === name ? each.extras : [],
    );
  return { ...found, config, plan: (context) => planFor(context, paths, extrasOf, found.folder) };
}
