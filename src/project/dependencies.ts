import { basename, join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { step, warn } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { summarize } from "../../common/messages.ts";
import {
  formatRequirement,
  nameIn,
  normalizeName,
  parseRequirement,
  type Requirement,
} from "../../common/python/requirement.ts";
import { isLocalUrl } from "../../common/python/requirements-file.ts";
import { quoteAll } from "../../common/suggest.ts";
import { readPyproject, tableAt } from "../config/toml.ts";
import { carriedImports } from "../local/imports.ts";
import { localWheel } from "../local/local-wheels.ts";
import { adoptLock } from "../locks/adopt.ts";
import { neededNodes, type LockGraph, type Root } from "../locks/graph.ts";
import { locateNodes } from "../locks/locate.ts";
import type { Context } from "../plan/context.ts";
import { settleExtras } from "../plan/markers.ts";
import type { Dependencies } from "../plan/plan.ts";
import { bothPythons } from "../plan/python-range.ts";
import { isCarried, readWheel, type Wheel } from "../plan/wheels.ts";
import { requirementIn, type Declaration } from "./declaration.ts";
import { declaredDependencies } from "./declared.ts";
import { readPdmLock } from "./pdm.ts";
import { pipfileDeclaration, readPipenvLock } from "./pipenv.ts";
import { poetryPython, readPoetryLock } from "./poetry.ts";
import type { Project } from "./project.ts";
import { projectDeclaration } from "./pyproject.ts";
import { listedDependencies, readRequirementsFile } from "./requirements-txt.ts";
import { setupPython, setupRequirements } from "./setuptools.ts";
import { tablesIn } from "./tool-indexes.ts";
import { fromPylock, fromUvLock } from "./uv-locks.ts";

const GRAPH_READERS: Record<string, (file: string) => LockGraph> = {
  "poetry.lock": readPoetryLock,
  "pdm.lock": readPdmLock,
  "Pipfile.lock": readPipenvLock,
};

/** A wheel's requirements, with those of the chosen extras. */
function requirementsOfWheel({ requirements, distribution }: Wheel, extras: string[]): string[] {
  const parsed = requirements.flatMap((line) => parseRequirement(line) ?? []);
  const applies = ({ marker = "" }: Requirement) =>
    !/\bextra\b/.test(marker) || extras.some((extra) => normalizeName(marker).includes(normalizeName(extra)));
  return parsed
    .filter((each) => applies(each) && each.name !== distribution)
    .map((each) => formatRequirement({ ...each, marker: each.marker && settleExtras(each.marker, extras) }));
}

/** `install_requires` of a project that is carried as files. */
async function setupDeclaration(context: Context, { root, extras, python }: Project): Promise<string[]> {
  const written = setupRequirements(root);
  if (written) return written;
  try {
    return requirementsOfWheel(await readWheel(await localWheel(context, root, python)), extras);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const failure = `the dependencies in ${join(root, "setup.py")} cannot be read`;
    if (!isFile(join(root, "requirements.txt")))
      throw new UserError(failure, "list them in a `requirements.txt` beside it", error.detail);
    warn(`${failure}, so only \`requirements.txt\` counts: ${summarize(error)}`);
    return [];
  }
}

/** All that the project declares, in any of its files. `wheel` is the project's own. */
async function declarationOf(context: Context, project: Project, wheel: Wheel | undefined): Promise<Declaration> {
  const { root, extras, usesPipenv } = project;
  const own = projectDeclaration(root, extras);
  const pipfile = usesPipenv ? pipfileDeclaration(root) : undefined;
  const isComplete = own.requirements.length > 0;
  const further = isComplete
    ? []
    : wheel
      ? requirementsOfWheel(wheel, extras)
      : await setupDeclaration(context, project);
  const sources = { ...tableAt(pipfile?.uv ?? {}, "sources"), ...tableAt(own.uv, "sources") };
  return {
    ...own,
    requirements: [...own.requirements, ...further, ...(pipfile?.requirements ?? [])],
    uv: { ...own.uv, sources },
  };
}

function rootsOf({ requirements, file, uv }: Declaration): Root[] {
  const sources = Object.entries(tableAt(uv, "sources") ?? {});
  const direct = sources
    .filter(([, value]) => tablesIn(value).every((source) => !source.index))
    .map(([name]) => normalizeName(name));
  return requirements
    .map((line) => requirementIn(line, file))
    .map((each) => ({ ...each, isDirect: !!each.url || direct.includes(each.name) }));
}

async function fromGraph(
  context: Context,
  project: Project,
  graph: LockGraph,
  wheel: Wheel | undefined,
): Promise<Dependencies | undefined> {
  const { root, extras, python } = project;
  const declaration = await declarationOf(context, project, wheel);
  const requiresPython = bothPythons(project.requiresPython, wheel?.requiresPython, toolsPython(project));
  const needed = (wanted: Declaration) =>
    neededNodes(graph, rootsOf(wanted), declaration.extras ?? extras, context.targets, requiresPython);
  if (wheel && project.usesPipenv) {
    needed(pipfileDeclaration(root));
    const always = wheel.requirements.filter((line) => !line.includes(";"));
    const uncovered = always.filter((line) => !graph.nodes.some(({ name }) => name === nameIn(line)));
    // Many packages keep a Pipfile only for their developers' tools. One that has most of what they need is stale.
    if (uncovered.length > 0 && 2 * uncovered.length >= always.length && !graph.holdsProject)
      return void warn(
        `${graph.file} is not used: it is not about the package, whose ${quoteAll(uncovered.map(nameIn))} it lacks`,
      );
  }
  const located = await locateNodes(context, graph, needed(declaration), python);
  return { ...located, requiresPython: bothPythons(requiresPython, graph.requiresPython, located.requiresPython) };
}

/** The range of Pythons in Poetry's table. A wheel has it in its metadata. */
function toolsPython({ root, packaged }: Project): string | undefined {
  return packaged ? undefined : poetryPython(readPyproject(root), join(root, "pyproject.toml"));
}

/** A wheel's metadata names its dependencies, but not where they come from. */
async function besideWheel(
  context: Context,
  { root, extras, requiresPython }: Project,
  wheel: Wheel,
): Promise<Dependencies> {
  const declaration = projectDeclaration(root, extras);
  const sources = tableAt(declaration.uv, "sources") ?? {};
  const isStandard =
    !!tableAt(readPyproject(root), "project")?.dependencies ||
    !!tableAt(readPyproject(root), "project", "optional-dependencies");
  const needsSource = (line: string) => tablesIn(sources[nameIn(line)]).some(({ index, path }) => index ?? path);
  const requirements = declaration.requirements.filter((line) => isStandard || needsSource(line));
  const found = await declaredDependencies(context, { ...declaration, requirements }, requiresPython);
  // Poetry and PDM write the path of a dependency into the wheel, where it means nothing on another machine.
  const local = wheel.requirements
    .flatMap((line) => parseRequirement(line) ?? [])
    .filter(({ url, name }) => url && isLocalUrl(url) && isCarried(found, name));
  const overrides = [
    ...(found.overrides ?? []),
    ...local.map((each) => formatRequirement({ ...each, url: undefined, marker: undefined })),
  ];
  const list = join(root, "requirements.txt");
  const forgets =
    wheel.requirements.length === 0 && isFile(list) && (await carriedImports([], [wheel.path])).thirdParty.length > 0;
  if (forgets) {
    step(`${wheel.name} declares no dependencies, so those of \`requirements.txt\` are taken`);
    return listedDependencies(context, await readRequirementsFile(list, context.config), root, requiresPython);
  }
  return { ...found, overrides: overrides.length > 0 ? overrides : undefined };
}

async function ofFolder(context: Context, project: Project): Promise<Dependencies> {
  const { root, listed, requiresPython } = project;
  const fromList = listed && (await listedDependencies(context, listed, root, requiresPython));
  const declaration = await declarationOf(context, project, undefined);
  const named = fromList?.requirements.map(nameIn) ?? [];
  const requirements = declaration.requirements.filter((line) => !named.includes(nameIn(line)));
  if (fromList && requirements.length === 0) return fromList;
  const declared = await declaredDependencies(context, { ...declaration, requirements }, requiresPython);
  const constraints = [...(fromList?.constraints ?? []), ...(declared.constraints ?? [])];
  return {
    ...declared,
    requirements: [...(fromList?.requirements ?? []), ...declared.requirements],
    wheels: [...(fromList?.wheels ?? []), ...declared.wheels],
    constraints: constraints.length > 0 ? constraints : undefined,
    requiresPython: requirements.length > 0 ? bothPythons(toolsPython(project), setupPython(root)) : undefined,
  };
}

/** Everything that the project needs, less the project itself. `wheel` is its own, where it is packaged. */
export async function projectDependencies(
  context: Context,
  project: Project,
  wheel: Wheel | undefined,
): Promise<Dependencies> {
  const { root, lockFile, requiresPython } = project;
  const readGraph = lockFile && GRAPH_READERS[basename(lockFile)];
  if (lockFile && !readGraph) {
    const { lock, folder } = lockFile.endsWith("uv.lock")
      ? await fromUvLock(context, project, lockFile)
      : fromPylock(context, project, lockFile);
    return {
      ...(await adoptLock(context, lock.packages, folder, requiresPython)),
      requiresPython: lock["requires-python"],
    };
  }
  const locked = lockFile && readGraph && (await fromGraph(context, project, readGraph(lockFile), wheel));
  if (locked) return locked;
  if (!project.listed && isFile(join(root, "environment.yml")))
    warn("`environment.yml` is not read: uvbox installs no conda packages");
  return wheel ? besideWheel(context, project, wheel) : ofFolder(context, project);
}
