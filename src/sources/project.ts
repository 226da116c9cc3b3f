import { existsSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { UserError } from "../../common/errors.ts";
import { step, warn } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { once } from "../../common/parallel.ts";
import { APP_DIR } from "../../common/payload/app-dir.ts";
import type { Entry } from "../../common/payload/manifest.ts";
import { formatRequirement, normalizeName } from "../../common/python/requirement.ts";
import { normalizeVersion } from "../../common/python/version.ts";
import { UvError } from "../../common/uv/failures.ts";
import { checkEntryModule } from "../checks/entry.ts";
import { checkProject } from "../checks/project.ts";
import { projectAbove } from "../checks/unused-requirements.ts";
import { loadConfig, mergeConfigs } from "../config/load.ts";
import { readPyCrucible } from "../config/pycrucible.ts";
import type { Config } from "../config/schema.ts";
import { pathsOf, plannedFile, selectFiles } from "../files/select.ts";
import { topModule } from "../python/facts.ts";
import { readLocalWheel } from "../toolchain/local-wheels.ts";
import { firstAbout } from "../plan/about.ts";
import type { Context } from "../plan/context.ts";
import type { Plan, PlannedFile, Request, Source } from "../plan/plan.ts";
import { bothPythons } from "../plan/python-range.ts";
import { wheelName, type Wheel } from "../plan/wheels.ts";
import { chooseBundle, isSameProgram, windowsSettings, type BundleChoice } from "../project/bundle.ts";
import { configureProject, uvTablesOf } from "../project/configure.ts";
import { projectDependencies, withBundleRequirements } from "../project/dependencies/choose.ts";
import {
  anchorArguments,
  describeEntry,
  entryText,
  conventionalEntry,
  isOwnModule,
  parseEntry,
  runnablePackages,
} from "../project/entry.ts";
import { guessEntry } from "../project/guess-entry.ts";
import { metadataWheel } from "../project/metadata-wheel.ts";
import {
  buildableMembers,
  declaredPrograms,
  folderEntry,
  isOutranked,
  nothingToRunError,
} from "../project/programs.ts";
import type { Bundle, ConfiguredProject, Project } from "../project/project.ts";
import { readProject } from "../project/read.ts";
import { surveyFolder } from "./folder-survey.ts";
import { folderFramework, withDefaults } from "./framework-settings.ts";
import { configuredPackage, configForPackage } from "./package-table.ts";
import { AmbiguousProgram, planOfPackage } from "./what-to-run.ts";

/** The configuration of the project in a folder, with PyCrucible's beneath it. */
export function projectConfig({ root, appName }: Project, request: Request): Config {
  const found = loadConfig(request.config, request.cwd, root).config;
  const name = appName ? normalizeName(appName) : configuredPackage(found)?.name;
  return mergeConfigs(readPyCrucible(root), configForPackage(found, name));
}

function entriesOf({ config }: Context, project: Project, folder: () => PlannedFile[]) {
  const carried = once(() => new Set(pathsOf(folder())));
  const read = (key: "entry" | "pre-run" | "post-run") =>
    config.project?.[key]
      ? anchorArguments(parseEntry(project, config.project[key], `project.${key}`), project.root, carried)
      : undefined;
  return { entry: read("entry"), preRun: read("pre-run"), postRun: read("post-run") };
}

/**
 * What a project with no `entry` runs. Undefined leaves the choice to `chooseProgram`. The bundle's entry comes last,
 * so that a folder which builds without it keeps its entry and its identifier.
 */
function impliedEntry(
  { config, cwd }: Context,
  { project, bundle, rivals }: ConfiguredProject & BundleChoice,
  wheel: Wheel | undefined,
): Entry | undefined {
  const { script, scripts } = config.package ?? {};
  if (wheel && Object.keys(wheel.scripts).length > 0) return undefined;
  if (wheel && script) return bundle?.entry;
  const entry = wheel ? conventionalEntry(project.root) : folderEntry(project, script);
  if (entry && entry.kind !== "function" && bundle && !isSameProgram(entry, bundle.entry))
    warn(
      `the app runs the ${describeEntry(entry)}, but ${basename(bundle.file)} names \`${entryText(bundle.entry)}\`; to run that, set \`[project] entry = ${JSON.stringify(entryText(bundle.entry))}\``,
    );
  if (entry) return entry;
  if (bundle && !scripts && !wheel?.mainModule) return bundle.entry;
  if (wheel && (wheel.mainModule || wheel.requirements.length > 0) && buildableMembers(project.root).length === 0)
    return undefined;
  if (!wheel && (script || scripts || Object.keys(project.scripts).length > 0)) return undefined;
  throw nothingToRunError(project, cwd, rivals);
}

/** A build backend may leave the entry's module out of the wheel. */
function isOnlyInFolder(project: Project, module: string, { modules }: Wheel): boolean {
  return isOwnModule(project, module) && !modules.includes(topModule(module));
}

/** A `[build-system]` is often copied from a template and never run. If it fails, the hint may be to build no wheel. */
async function ownWheel(context: Context, configured: ConfiguredProject, stated: Entry | undefined): Promise<Wheel> {
  const { project, bundle, python, requiresPython } = configured;
  try {
    return await readLocalWheel(context, project.root, python ?? requiresPython);
  } catch (error) {
    if (!(error instanceof UvError) || error.is("network", "disk")) throw error;
    if (!(stated ?? bundle ?? folderEntry(project, undefined) ?? guessEntry(project))) throw error;
    const hint = `to carry the folder's files and build no wheel, set \`package = false\` under \`[tool.uv]\` in ${project.file}`;
    throw Object.assign(error, { hint });
  }
}

function declaredRequirements({ project, extras }: ConfiguredProject, wheel: Wheel | undefined): string[] {
  if (wheel) return [formatRequirement({ name: wheel.distribution, extras })];
  const chosen = project.extras.filter(([name]) => extras.map(normalizeName).includes(name));
  return [...(project.pipfile ?? project).requirements, ...chosen.flatMap(([, requirements]) => requirements)];
}

async function planFor(context: Context, configured: ConfiguredProject & BundleChoice): Promise<Plan> {
  const { project, bundle, extras, python } = configured;
  const { root } = project;
  const { config } = context;
  const folder = once(() => selectFiles(context, root, bundle?.dataFiles));
  const { entry: stated, preRun, postRun } = entriesOf(context, project, folder);
  const wheel = project.packaged ? await ownWheel(context, configured, stated) : undefined;
  const entry = stated ?? impliedEntry(context, configured, wheel);
  const module = entry && "module" in entry && entry.module;
  if (module) checkEntryModule(project, module, wheel);
  const declared = await projectDependencies(context, configured, wheel, folder);
  const all = await withBundleRequirements(context, configured, declared, wheel);
  const { sources, overrides, requiresPython, ...dependencies } = all;
  // The name and the version are part of the identifier, so a folder that runs without its bundle keeps its own.
  const namingBundle = entry === bundle?.entry || all !== declared ? bundle : undefined;

  const { description: _, homepage: _homepage, license: _license, ...howItRuns } = config.app ?? {};
  const usesFolder =
    !wheel ||
    entry?.kind === "file" ||
    (module && isOnlyInFolder(project, module, wheel)) ||
    JSON.stringify([entry, preRun, postRun, howItRuns]).includes(APP_DIR);
  const files = usesFolder ? [...folder()] : [];
  // The entry and the hooks come along whatever the patterns say.
  for (const each of [entry, preRun, postRun]) {
    if (each?.kind === "file" && !files.some(({ path }) => path === each.path))
      files.push(plannedFile(root, each.path));
  }
  const metadata = wheel ? undefined : await metadataWheel(context, configured, files);
  const own = wheel ? [formatRequirement({ name: wheel.distribution, extras: dependencies.lock ? [] : extras })] : [];
  const others = dependencies.wheels.filter((path) => wheelName(path).name !== wheel?.distribution);
  const plan = {
    ...dependencies,
    about: firstAbout(wheel?.about, project.about, bundle?.about),
    requirements: [...own, ...dependencies.requirements],
    declared: dependencies.lock && (() => declaredRequirements(configured, wheel)),
    wheels: wheel ? [wheel.path, ...others] : others,
    files,
    metadata: metadata?.path,
    recipe: {
      distribution: wheel?.distribution,
      carriedVersion:
        wheel?.version ?? metadata?.version ?? project.appVersion ?? normalizeVersion(namingBundle?.version ?? ""),
      python,
      requiresPython: bothPythons(configured.requiresPython, wheel?.requiresPython, requiresPython),
      sources,
      overrides,
      preRun,
      postRun,
      sourceFolders: wheel || project.sourceFolders.length === 0 ? undefined : project.sourceFolders,
      readsMetadata: metadata?.isRead || undefined,
    },
  };
  const written = project.appName ?? wheel?.name ?? namingBundle?.name ?? basename(root);
  const programs = wheel ?? declaredPrograms(project);
  const chosen = await planOfPackage(context, { written, own: programs, plan, entry }).catch((error: unknown) => {
    throw error instanceof AmbiguousProgram && Object.keys(programs.scripts).length === 0
      ? nothingToRunError(project, context.cwd, configured.rivals)
      : error;
  });
  const named = { ...chosen, choosesScript: undefined, name: config.package?.script ?? written };
  return checkProject(context, configured, named, wheel, folder);
}

/** The bundle's `icon` and `gui`. `gui` is part of the identifier, so it counts only if the bundle gives the entry too. */
async function bundleDefaults(project: Project, bundle: Bundle, config: Config): Promise<Config> {
  const { icon, gui } = await windowsSettings(project, bundle);
  const givesEntry = !config.project?.entry && !project.packaged && !folderEntry(project, undefined);
  return { windows: { icon: icon && join(project.root, icon), gui: givesEntry ? gui : undefined } };
}

/** The configuration with the entry that the folder's code calls for, where a build with none would start nothing. */
async function withImpliedEntry(project: Project, stated: Config): Promise<Config> {
  const { root, scripts, packaged, setup } = project;
  const hasProgram =
    Object.keys(scripts).length > 0 || (packaged && (setup.mayComputeScripts || runnablePackages(root).length > 0));
  if (stated.project?.entry || stated.package?.scripts || hasProgram) return stated;
  const evident = folderEntry(project, undefined);
  const guess = evident || buildableMembers(root).length > 0 ? undefined : guessEntry(project);
  const path = evident?.kind === "file" ? evident.path : guess?.path;
  const found = path && !projectAbove(project, path) ? await folderFramework(project, stated, path) : undefined;
  if (found ? evident && found.worksAlone : !isOutranked(project)) return stated;
  const named = mergeConfigs<Config>({ project: { entry: guess?.entry } }, found?.config ?? {});
  const config = withDefaults(stated, named);
  step(
    `Running \`${path}\`${found ? ` as a ${found.framework} app` : ", since `main.py` only prints a greeting"}; \`uvbox init\` writes these settings down`,
  );
  if (found?.advice) warn(found.advice);
  const { workingDirectory } = config.web ? await surveyFolder(project, config) : {};
  return mergeConfigs(config, { app: { "working-directory": workingDirectory } });
}

/** A folder: built into wheels where it is a package, and carried as files where it is none. */
export async function projectSource(directory: string, chosenExtras: string[], request: Request): Promise<Source> {
  const root = resolve(request.cwd, directory);
  if (!existsSync(root)) throw new UserError(`the project \`${root}\` does not exist`, "check the path");
  if (isFile(root))
    throw new UserError(`\`${root}\` is a file`, "name its folder, or build a single file with `uvbox script`");
  const project = readProject(root);
  const stated = projectConfig(project, request);
  const choice = chooseBundle(project, stated, request.script ?? stated.package?.script);
  const config = choice.bundle
    ? mergeConfigs(await bundleDefaults(project, choice.bundle, stated), stated)
    : choice.rivals.length > 0
      ? stated
      : await withImpliedEntry(project, stated);
  const extras = [
    ...new Set([...chosenExtras, ...(config.project?.extras ?? []), ...(configuredPackage(config)?.extras ?? [])]),
  ];
  const configured = await configureProject(project, extras, config);
  return {
    config,
    uvTables: uvTablesOf(configured),
    ownsDependencies: true,
    plan: (context) => planFor(context, { ...configured, ...choice }),
  };
}
