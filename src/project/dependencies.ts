import { basename, join } from "node:path";
import { step, warn } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { formatRequirement, nameIn, normalizeName, parseRequirement } from "../../common/python/requirement.ts";
import { isLocalUrl } from "../../common/python/requirements-file.ts";
import { quoteAll } from "../../common/suggest.ts";
import { readPyproject, tableAt } from "../config/toml.ts";
import { carriedImports } from "../local/imports.ts";
import { adoptLock } from "../locks/adopt.ts";
import { neededNodes, type LockGraph, type Root } from "../locks/graph.ts";
import { locateNodes } from "../locks/locate.ts";
import type { Context } from "../plan/context.ts";
import type { Dependencies, PlannedFile } from "../plan/plan.ts";
import { bothPythons } from "../plan/python-range.ts";
import { isCarried, type Wheel } from "../plan/wheels.ts";
import { declarationOf, toolsPython } from "./all-declared.ts";
import { requirementIn, type Declaration } from "./declaration.ts";
import { declaredDependencies } from "./declared.ts";
import { folderDependencies } from "./folder-dependencies.ts";
import { readPdmLock } from "./pdm.ts";
import { pipfileDeclaration, readPipenvLock } from "./pipenv.ts";
import { readPoetryLock } from "./poetry.ts";
import type { Project } from "./project.ts";
import { projectDeclaration } from "./pyproject.ts";
import { listedDependencies, readRequirementsFile } from "./requirements-txt.ts";
import { tablesIn } from "./tool-indexes.ts";
import { fromPylock, fromUvLock } from "./uv-locks.ts";

const GRAPH_READERS: Record<string, (file: string) => LockGraph> = {
  "poetry.lock": readPoetryLock,
  "pdm.lock": readPdmLock,
  "Pipfile.lock": readPipenvLock,
};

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

/** Everything that the project needs, less the project itself. `wheel` is its own, where it is packaged, and `files` are those of its folder. */
export async function projectDependencies(
  context: Context,
  project: Project,
  wheel: Wheel | undefined,
  files: () => PlannedFile[] = () => [],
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
  const locked =
    lockFile &&
    readGraph &&
    (await fromGraph(context, project, { ...readGraph(lockFile), carried: wheel?.distribution }, wheel));
  if (locked) return locked;
  if (!project.listed && isFile(join(root, "environment.yml")))
    warn("`environment.yml` is not read: uvbox installs no conda packages");
  if (isFile(join(root, "requirements.lock")) && !context.config.package?.constraints?.static)
    warn('`requirements.lock` is not read; `[package.constraints] static = "requirements.lock"` pins its versions');
  return wheel ? besideWheel(context, project, wheel) : folderDependencies(context, project, files);
}
