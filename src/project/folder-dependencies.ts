import { join } from "node:path";
import { step } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { formatRequirement, nameIn, parseRequirement } from "../../common/python/requirement.ts";
import type { Statement } from "../../common/python/requirements-file.ts";
import { carriedImports } from "../local/imports.ts";
import type { Context } from "../plan/context.ts";
import type { Dependencies, PlannedFile } from "../plan/plan.ts";
import { bothPythons } from "../plan/python-range.ts";
import { declarationOf, toolsPython } from "./all-declared.ts";
import { declaredDependencies } from "./declared.ts";
import type { Project } from "./project.ts";
import { projectDeclaration } from "./pyproject.ts";
import { listedDependencies, ownLines, readRequirementsFile } from "./requirements-txt.ts";
import { setupPython } from "./setuptools.ts";

/** The `requirements.txt` of a project that declares only extras, where its code needs packages all the same. */
async function forgottenList(
  { config }: Context,
  { root, extras }: Project,
  files: () => PlannedFile[],
): Promise<Statement[] | undefined> {
  const list = join(root, "requirements.txt");
  if (!isFile(list) || projectDeclaration(root, extras).requirements.length > 0) return undefined;
  if ((await carriedImports(files(), [])).thirdParty.length === 0) return undefined;
  step("The project declares no dependencies, so those of `requirements.txt` are taken");
  return readRequirementsFile(list, config);
}

/** The list decides a package's version, and the declaration may still ask for extras of it. */
function beyondList(requirements: string[], listed: string[]): string[] {
  const named = listed.map(nameIn);
  return requirements.flatMap((line) => {
    const { name = "", extras = [], marker } = parseRequirement(line) ?? {};
    if (!named.includes(name)) return line;
    return extras.length > 0 ? formatRequirement({ name, extras, marker }) : [];
  });
}

/** Of a project with no lock that is carried as files. */
export async function folderDependencies(
  context: Context,
  project: Project,
  files: () => PlannedFile[],
): Promise<Dependencies> {
  const { root, requiresPython } = project;
  const listed = project.listed ?? (await forgottenList(context, project, files));
  const fromList = listed && (await listedDependencies(context, listed, root, requiresPython));
  const extras = [...new Set([...project.extras, ...ownLines(listed ?? [], root).flatMap((line) => line.extras)])];
  const declaration = await declarationOf(context, { ...project, extras }, undefined);
  const requirements = beyondList(declaration.requirements, fromList?.requirements ?? []);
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
