import { existsSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import type { Entry } from "../../common/payload/manifest.ts";
import { formatRequirement, normalizeName } from "../../common/python/requirement.ts";
import { readText } from "../../common/text.ts";
import { loadConfig, mergeConfigs } from "../config/load.ts";
import { readPyCrucible } from "../config/pycrucible.ts";
import { readPyproject, tableAt, textOf, type Table } from "../config/toml.ts";
import { projectUvTables, workspaceRoot } from "../config/uv-settings.ts";
import { plannedFile, selectFiles } from "../local/files.ts";
import { localWheel } from "../local/local-wheels.ts";
import type { Context } from "../plan/context.ts";
import type { Plan, PlannedFile, Request, Source } from "../plan/plan.ts";
import { bothPythons } from "../plan/python-range.ts";
import { readWheel, wheelName } from "../plan/wheels.ts";
import { checkExtras, requiresPythonIn } from "../project/declared.ts";
import { dependencyFile, projectDependencies, type Project } from "../project/dependencies.ts";
import { evidentEntry, isOwnModule, parseEntry } from "../project/entry.ts";
import { optionsAsUvTable, readRequirementsFile } from "../project/requirements-txt.ts";
import { configuredPackage, forPackage } from "./package-table.ts";
import { planOfPackage } from "./what-to-run.ts";

export function isPackaged(root: string): boolean {
  const document = readPyproject(root);
  const stated = tableAt(document, "tool", "uv")?.package ?? tableAt(document, "tool", "poetry")?.["package-mode"];
  return typeof stated === "boolean"
    ? stated
    : "build-system" in document || (isFile(join(root, "setup.py")) && !evidentEntry(root));
}

/** The first version in `.python-version`. pyenv also allows names of environments there, which mean nothing here. */
function pinnedPython(root: string): string | undefined {
  const file = [root, workspaceRoot(root)].map((folder) => join(folder, ".python-version")).find(isFile);
  const lines = file ? readText(file, LIMITS.configuration).split("\n") : [];
  return lines
    .map((line) => line.replace(/#.*/, "").trim())
    .find((line) => /^((c?python|pypy)[@-]?|[<>=~]+ ?)?\d[^/]*$/.test(line));
}

function folderEntry(root: string, table: Table, script: string | undefined): Entry {
  // A project with no build system installs no scripts, but may still declare one.
  const declared = tableAt(table, "scripts") ?? {};
  const target = textOf(script ? declared[script] : Object.keys(declared).length === 1 && Object.values(declared)[0]);
  const entry =
    (script && target ? undefined : evidentEntry(root)) ?? (target && parseEntry(root, target, "project.scripts"));
  if (entry) return entry;
  throw new UserError(
    `${root} has no \`main.py\` and no script to run`,
    "set `[project] entry` in `uvbox.toml` to a file, a module, or `module:function`",
  );
}

/** The entry and the hooks come along whatever the patterns say. */
function carriedFiles(
  context: Context,
  root: string,
  wholeFolder: boolean,
  entries: (Entry | undefined)[],
): PlannedFile[] {
  const files = wholeFolder ? selectFiles(context, root) : [];
  for (const entry of entries) {
    if (entry?.kind === "file" && !files.some(({ path }) => path === entry.path))
      files.push(plannedFile(root, entry.path));
  }
  return files;
}

async function planFor(context: Context, project: Project, table: Table): Promise<Plan> {
  const { root, extras } = project;
  const { config } = context;
  const hook = (key: "pre-run" | "post-run") =>
    config.project?.[key] ? parseEntry(root, config.project[key], `project.${key}`) : undefined;
  const [preRun, postRun] = [hook("pre-run"), hook("post-run")];
  const python = pinnedPython(root);
  const script = config.package?.script;
  const { sources, overrides, requiresPython, ...dependencies } = await projectDependencies(context, project);
  const wheel = project.packaged
    ? await readWheel(await localWheel(context, root, python ?? project.requiresPython))
    : undefined;
  const own = wheel ? [formatRequirement({ name: wheel.distribution, extras: dependencies.lock ? [] : extras })] : [];
  const others = dependencies.wheels.filter((path) => wheelName(path).name !== wheel?.distribution);
  const plan = {
    ...dependencies,
    requirements: [...own, ...dependencies.requirements],
    wheels: wheel ? [wheel.path, ...others] : others,
    files: [],
    recipe: {
      distribution: wheel?.distribution,
      carriedVersion: wheel?.version ?? textOf(table.version),
      python,
      requiresPython: bothPythons(project.requiresPython, wheel?.requiresPython, requiresPython),
      sources,
      overrides,
      preRun,
      postRun,
    },
  };
  const written = textOf(table.name) ?? wheel?.name ?? basename(root);
  const configured = config.project?.entry ? parseEntry(root, config.project.entry, "project.entry") : undefined;
  const runsFolder = !wheel || (!script && Object.keys(wheel.scripts).length === 0 && evidentEntry(root));
  const given = configured ?? (runsFolder ? folderEntry(root, table, script) : undefined);
  const chosen = await planOfPackage(context, { written, own: wheel, plan, entry: given });
  const { entry } = chosen.recipe;
  if (!wheel && "module" in entry && !isOwnModule(root, entry.module)) {
    warn(`the project has no module \`${entry.module}\`, so a dependency must provide it`);
  }
  const files = carriedFiles(context, root, !wheel || entry.kind === "file", [given, preRun, postRun]);
  // A project's executable has always had the project's name, whichever script it runs.
  return { ...chosen, name: script ?? written, files };
}

/** A folder: built into wheels where it has a build system, and carried as files where it has none. */
export async function projectSource(directory: string, chosenExtras: string[], request: Request): Promise<Source> {
  const root = resolve(request.cwd, directory);
  if (!existsSync(root)) throw new UserError(`the project \`${root}\` does not exist`, "check the path");
  if (isFile(root))
    throw new UserError(`\`${root}\` is a file`, "name its folder, or build a single file with `uvbox script`");
  const table = tableAt(readPyproject(root), "project") ?? {};
  const found = loadConfig(request.config, request.cwd, root).config;
  const name = textOf(table.name) ? normalizeName(table.name as string) : configuredPackage(found)?.name;
  const config = mergeConfigs(readPyCrucible(root), forPackage(found, name));
  const extras = [
    ...new Set([...chosenExtras, ...(config.project?.extras ?? []), ...(configuredPackage(config)?.extras ?? [])]),
  ];
  const packaged = isPackaged(root);
  const file = dependencyFile(root, packaged);
  if (table.name || !(packaged || file?.endsWith("pylock.toml"))) checkExtras(table, extras);
  const listed = file?.endsWith("requirements.txt") ? await readRequirementsFile(file, config) : undefined;
  const project = {
    root,
    packaged,
    extras,
    listed,
    requiresPython: requiresPythonIn(table, join(root, "pyproject.toml")),
  };
  const uvTables = [...(listed ? [{ table: optionsAsUvTable(listed), folder: root }] : []), ...projectUvTables(root)];
  return { config, uvTables, ownsDependencies: true, plan: (context) => planFor(context, project, table) };
}
