import { existsSync } from "node:fs";
import { basename, resolve } from "node:path";
import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { once } from "../../common/parallel.ts";
import { APP_DIR } from "../../common/payload/app-dir.ts";
import type { Entry, MainEntry } from "../../common/payload/manifest.ts";
import { formatRequirement, normalizeName } from "../../common/python/requirement.ts";
import { loadConfig, mergeConfigs } from "../config/load.ts";
import { readPyCrucible } from "../config/pycrucible.ts";
import type { Config } from "../config/schema.ts";
import { readPyproject, tableAt, textOf } from "../config/toml.ts";
import { plannedFile, selectFiles } from "../local/files.ts";
import { localWheel } from "../local/local-wheels.ts";
import type { Context } from "../plan/context.ts";
import type { Plan, PlannedFile, Request, Source } from "../plan/plan.ts";
import { bothPythons } from "../plan/python-range.ts";
import { readWheel, wheelName, type Wheel } from "../plan/wheels.ts";
import { projectDependencies } from "../project/dependencies.ts";
import { anchorArguments, evidentEntry, isOwnModule, isStandardModule, parseEntry } from "../project/entry.ts";
import {
  buildableMembers,
  declaredPrograms,
  folderEntry,
  nothingToRun,
  projectKind,
  type ProjectKind,
} from "../project/kind.ts";
import { metadataWheel } from "../project/metadata-wheel.ts";
import { openProject, uvTablesOf, type Project } from "../project/project.ts";
import { sourceFolders } from "../project/source-folders.ts";
import { configuredPackage, forPackage } from "./package-table.ts";
import { OpenChoice, planOfPackage } from "./what-to-run.ts";

/** The configuration of the project in a folder, with PyCrucible's beneath it. */
export function projectConfig(kind: ProjectKind, request: Request): Config {
  const found = loadConfig(request.config, request.cwd, kind.root).config;
  const standard = textOf(tableAt(readPyproject(kind.root), "project")?.name);
  return mergeConfigs(
    readPyCrucible(kind.root),
    forPackage(found, standard ? normalizeName(standard) : configuredPackage(found)?.name),
  );
}

function entriesOf(
  { config }: Context,
  root: string,
  folder: () => PlannedFile[],
): Record<"entry" | "preRun" | "postRun", Entry | undefined> {
  const carried = once(() => new Set(folder().map(({ path }) => path)));
  const read = (key: "entry" | "pre-run" | "post-run") =>
    config.project?.[key]
      ? anchorArguments(parseEntry(root, config.project[key], `project.${key}`), root, carried)
      : undefined;
  return { entry: read("entry"), preRun: read("pre-run"), postRun: read("post-run") };
}

/** Undefined leaves the choice to the rule for packages. */
function impliedEntry({ config, cwd }: Context, project: Project, wheel: Wheel | undefined): Entry | undefined {
  const { script, scripts } = config.package ?? {};
  if (wheel && (script || Object.keys(wheel.scripts).length > 0)) return undefined;
  const entry = wheel ? evidentEntry(project.root) : folderEntry(project, script);
  if (
    entry ||
    (wheel && (wheel.mainModule || wheel.requirements.length > 0) && buildableMembers(project.root).length === 0)
  )
    return entry;
  if (!wheel && (script || scripts || Object.keys(project.scripts).length > 0)) return undefined;
  throw nothingToRun(project, cwd);
}

/** A build backend may leave the entry's module out of the wheel. */
function isOnlyInFolder(root: string, entry: Entry | undefined, { modules }: Wheel): boolean {
  return (
    !!entry &&
    "module" in entry &&
    isOwnModule(root, entry.module) &&
    !modules.includes(entry.module.split(".")[0] as string)
  );
}

function checkModule(root: string, entry: MainEntry, wheel: Wheel | undefined): void {
  if (
    "module" in entry &&
    !isOwnModule(root, entry.module) &&
    !isStandardModule(entry.module) &&
    !Object.hasOwn(wheel?.scripts ?? {}, entry.module) &&
    !wheel?.modules.includes(entry.module.split(".")[0] as string)
  )
    warn(`the project has no module \`${entry.module}\`, so a dependency must provide it, or a script of that name`);
}

async function planFor(context: Context, project: Project): Promise<Plan> {
  const { root, extras, python } = project;
  const { config } = context;
  const folder = once(() => selectFiles(context, root));
  const { entry: configured, preRun, postRun } = entriesOf(context, root, folder);
  const wheel = project.packaged
    ? await readWheel(await localWheel(context, root, python ?? project.requiresPython))
    : undefined;
  const entry = configured ?? impliedEntry(context, project, wheel);
  if (entry) checkModule(root, entry, wheel);
  const { sources, overrides, requiresPython, ...dependencies } = await projectDependencies(
    context,
    project,
    wheel,
    folder,
  );

  const usesFolder =
    !wheel ||
    entry?.kind === "file" ||
    isOnlyInFolder(root, entry, wheel) ||
    JSON.stringify([entry, preRun, postRun, config.app?.environment]).includes(APP_DIR);
  const files = usesFolder ? [...folder()] : [];
  // The entry and the hooks come along whatever the patterns say.
  for (const each of [entry, preRun, postRun]) {
    if (each?.kind === "file" && !files.some(({ path }) => path === each.path))
      files.push(plannedFile(root, each.path));
  }
  const metadata = wheel ? undefined : await metadataWheel(context, project, files);
  const standard = tableAt(readPyproject(root), "project") ?? {};
  const own = wheel ? [formatRequirement({ name: wheel.distribution, extras: dependencies.lock ? [] : extras })] : [];
  const others = dependencies.wheels.filter((path) => wheelName(path).name !== wheel?.distribution);
  const plan = {
    ...dependencies,
    requirements: [...own, ...dependencies.requirements],
    wheels: wheel ? [wheel.path, ...others] : others,
    files,
    metadata: metadata?.path,
    recipe: {
      distribution: wheel?.distribution,
      carriedVersion: wheel?.version ?? metadata?.version ?? textOf(standard.version),
      python,
      requiresPython: bothPythons(project.requiresPython, wheel?.requiresPython, requiresPython),
      sources,
      overrides,
      preRun,
      postRun,
      sourceFolders: wheel ? undefined : sourceFolders(root),
      readsMetadata: metadata?.isRead || undefined,
    },
  };
  const written = textOf(standard.name) ?? wheel?.name ?? basename(root);
  const programs = wheel ?? declaredPrograms(project);
  const chosen = await planOfPackage(context, { written, own: programs, plan, entry }).catch((error: unknown) => {
    throw error instanceof OpenChoice && Object.keys(programs.scripts).length === 0
      ? nothingToRun(project, context.cwd)
      : error;
  });
  return { ...chosen, choosesScript: undefined, name: config.package?.script ?? written };
}

/** A folder: built into wheels where it is a package, and carried as files where it is none. */
export async function projectSource(directory: string, chosenExtras: string[], request: Request): Promise<Source> {
  const root = resolve(request.cwd, directory);
  if (!existsSync(root)) throw new UserError(`the project \`${root}\` does not exist`, "check the path");
  if (isFile(root))
    throw new UserError(`\`${root}\` is a file`, "name its folder, or build a single file with `uvbox script`");
  const kind = projectKind(root);
  const config = projectConfig(kind, request);
  const extras = [
    ...new Set([...chosenExtras, ...(config.project?.extras ?? []), ...(configuredPackage(config)?.extras ?? [])]),
  ];
  const project = await openProject(kind, extras, config);
  return {
    config,
    uvTables: uvTablesOf(project),
    ownsDependencies: true,
    plan: (context) => planFor(context, project),
  };
}
