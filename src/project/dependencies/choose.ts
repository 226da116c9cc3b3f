import { join } from "node:path";
import { step, warn } from "../../../common/events.ts";
import { isFile } from "../../../common/files.ts";
import { formatRequirement, nameIn, parseRequirement } from "../../../common/python/requirement.ts";
import { isLocalUrl, readRequirements, type Statement } from "../../../common/python/requirements-file.ts";
import { tablesIn } from "../../config/toml.ts";
import { carriedEntries } from "../../files/select.ts";
import { thirdPartyImports } from "../../python/imports.ts";
import type { Context } from "../../plan/context.ts";
import { allMarkers, NEVER } from "../../plan/markers.ts";
import { packageNames, type Dependencies, type PlannedFile } from "../../plan/plan.ts";
import { bothPythons } from "../../plan/python-range.ts";
import { isCarried, type Wheel } from "../../plan/wheels.ts";
import type { ConfiguredProject, Project } from "../project.ts";
import { fullDeclaration, pyprojectDeclaration } from "./declaration.ts";
import { declaredDependencies } from "./from-declaration.ts";
import { lockedDependencies } from "./from-lock.ts";
import { listedDependencies, readRequirementsFile, selfRequirements } from "./from-requirements-file.ts";
import { checkFileOptions } from "./requirements-options.ts";

// Chooses where a project's dependencies come from: its lock, else its wheel, else the files of its folder.

/** The `requirements.txt` of a project that declares no dependencies, though its code imports packages. */
async function fallbackRequirements(
  { config, settings }: Context,
  { root }: Project,
  files: PlannedFile[],
  wheel?: Wheel,
): Promise<Statement[] | undefined> {
  const list = join(root, "requirements.txt");
  if (!isFile(list) || (await thirdPartyImports(carriedEntries(files, wheel ? [wheel.path] : []))).length === 0)
    return undefined;
  step(`${wheel?.name ?? "The project"} declares no dependencies, so those of \`requirements.txt\` are taken`);
  const statements = await readRequirementsFile(list, config);
  checkFileOptions(statements, settings);
  return statements;
}

/** For a package with no lock. Its wheel's metadata names the dependencies, but not where they come from. */
async function wheelDependencies(context: Context, configured: ConfiguredProject, wheel: Wheel): Promise<Dependencies> {
  const { project, extras, requiresPython } = configured;
  const declaration = pyprojectDeclaration(project, extras);
  const sources = new Map(project.sources);
  const needsSource = (line: string) => tablesIn(sources.get(nameIn(line))).some(({ index, path }) => index ?? path);
  const requirements = declaration.requirements.filter((line) => project.hasStandardDependencies || needsSource(line));
  const found = await declaredDependencies(context, { ...declaration, requirements }, requiresPython);
  const listed = wheel.requirements.length === 0 && (await fallbackRequirements(context, project, [], wheel));
  if (listed) return listedDependencies(context, listed, project.root, requiresPython);
  // Poetry and PDM write the path of a dependency into the wheel, where it means nothing on another machine.
  const withoutPaths = wheel.requirements
    .flatMap((line) => parseRequirement(line) ?? [])
    .filter(({ url, name }) => url && isLocalUrl(url) && isCarried(found, name))
    .map((each) => formatRequirement({ ...each, url: undefined, marker: undefined }));
  const overrides = [...(found.overrides ?? []), ...withoutPaths];
  return { ...found, overrides: overrides.length > 0 ? overrides : undefined };
}

/** If `requirements.txt` lists a declared package, its version wins. Of the declaration, only the extras are kept. */
function withoutListed(requirements: string[], listed: string[]): string[] {
  const named = listed.map(nameIn);
  return requirements.flatMap((line) => {
    const { name = "", extras = [], marker } = parseRequirement(line) ?? {};
    if (!named.includes(name)) return line;
    return extras.length > 0 ? formatRequirement({ name, extras, marker }) : [];
  });
}

/** For a project with no lock that is carried as files: `requirements.txt`, and whatever else it declares. */
async function folderDependencies(
  context: Context,
  configured: ConfiguredProject,
  files: PlannedFile[],
): Promise<Dependencies> {
  const { project, requiresPython } = configured;
  const { root } = project;
  const declaresNone = pyprojectDeclaration(project, configured.extras).requirements.length === 0;
  const listed = configured.listed ?? (declaresNone ? await fallbackRequirements(context, project, files) : undefined);
  const fromList = listed && (await listedDependencies(context, listed, root, requiresPython));
  const listedExtras = selfRequirements(listed ?? [], root).flatMap((line) => line.extras);
  const extras = [...new Set([...configured.extras, ...listedExtras])];
  const declaration = await fullDeclaration(context, { ...configured, extras });
  const requirements = withoutListed(declaration.requirements, fromList?.requirements ?? []);
  if (fromList && requirements.length === 0) return fromList;
  const declared = await declaredDependencies(context, { ...declaration, requirements }, requiresPython);
  const constraints = [...(fromList?.constraints ?? []), ...(declared.constraints ?? [])];
  return {
    ...declared,
    requirements: [...(fromList?.requirements ?? []), ...declared.requirements],
    wheels: [...(fromList?.wheels ?? []), ...declared.wheels],
    constraints: constraints.length > 0 ? constraints : undefined,
    requiresPython:
      requirements.length > 0 ? bothPythons(project.pythonDependency, project.setup.requiresPython) : undefined,
  };
}

/** Adds the bundle's requirements that `found` does not name yet. A lock cannot take more, so that is a warning. */
export async function withBundleRequirements(
  context: Context,
  { project, bundle, requiresPython }: ConfiguredProject,
  found: Dependencies,
  wheel: Wheel | undefined,
): Promise<Dependencies> {
  const named = [...packageNames(found), ...(wheel?.requirements ?? []).map(nameIn)];
  const added = { requirements: [] as string[], wheels: [] as string[] };
  for (const { lines, marker } of bundle?.requirements ?? []) {
    const load = async () => ({ text: lines.join("\n"), location: `\`requires\` in ${project.file}` });
    const statements = await readRequirements("", load);
    checkFileOptions(statements, context.settings);
    const listed = await listedDependencies(context, statements, project.root, requiresPython);
    added.wheels.push(...listed.wheels);
    for (const line of listed.requirements.filter((each) => !named.includes(nameIn(each)))) {
      const parsed = parseRequirement(line);
      const bareUrl = marker ? `${line} ; ${marker}` : line;
      added.requirements.push(
        parsed ? formatRequirement({ ...parsed, marker: allMarkers(parsed.marker, marker) }) : bareUrl,
      );
    }
  }
  if (added.requirements.length === 0) return found;
  if (!found.lock)
    return {
      ...found,
      requirements: [...found.requirements, ...added.requirements],
      wheels: [...found.wheels, ...added.wheels],
    };
  const further = context.config.package?.with?.map(nameIn) ?? [];
  const lacking = added.requirements.filter((line) => !further.includes(nameIn(line)));
  if (lacking.length > 0)
    warn(
      `the lock lacks some of Briefcase's \`requires\`; add them with \`[package] with = ${JSON.stringify(lacking)}\``,
    );
  return found;
}

/** Everything that the project needs, less the project itself. `wheel` is its own, and `files` are its folder's. */
export async function projectDependencies(
  context: Context,
  configured: ConfiguredProject,
  wheel: Wheel | undefined,
  files: () => PlannedFile[] = () => [],
): Promise<Dependencies> {
  const locked = await lockedDependencies(context, configured, wheel);
  if (locked) return locked;
  const { root, excluded } = configured.project;
  if (!configured.listed && isFile(join(root, "environment.yml")))
    warn("`environment.yml` is not read: uvbox installs no conda packages");
  if (isFile(join(root, "requirements.lock")) && !context.config.package?.constraints?.static)
    warn('`requirements.lock` is not read; `[package.constraints] static = "requirements.lock"` pins its versions');
  const found = await (wheel
    ? wheelDependencies(context, configured, wheel)
    : folderDependencies(context, configured, files()));
  if (excluded.length === 0) return found;
  return { ...found, overrides: [...(found.overrides ?? []), ...excluded.map((name) => `${name} ; ${NEVER}`)] };
}
