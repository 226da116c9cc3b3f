import { dirname, join } from "node:path";
import { warn } from "../../common/events.ts";
import { nameIn } from "../../common/python/requirement.ts";
import { plainRequirements } from "../../common/python/requirements-file.ts";
import { quoteAll } from "../../common/suggest.ts";
import type { Config } from "../config/schema.ts";
import { ancestors } from "../config/toml.ts";
import { isInside, pathFrom } from "../files/patterns.ts";
import { packageNames, type Plan } from "../plan/plan.ts";
import { declaredLines } from "../project/dependencies/declaration.ts";
import type { Project } from "../project/project.ts";
import { readProject } from "../project/read.ts";

/** The subfolders that hold the entry's file, from the nearest one up. */
export function foldersAbove(root: string, entryFile: string): string[] {
  return ancestors(dirname(join(root, entryFile))).filter((each) => isInside(each, root) && each !== root);
}

/** The subfolder whose `pyproject.toml` lists the entry's dependencies, where the project itself lists none. */
export function projectAbove(project: Project, entryFile: string): string | undefined {
  const folder = foldersAbove(project.root, entryFile).find((each) => readProject(each).requirements.length > 0);
  return folder && declaredLines(project).length === 0 ? pathFrom(project.root, folder) : undefined;
}

/** Warns of a `requirements.txt` in a subfolder, beside the entry or above it, whose packages nothing installs. */
export function checkUnusedRequirements(project: Project, entryFile: string, plan: Plan, config: Config): void {
  const { root, lock, packaged, hasStandardDependencies } = project;
  const names = [...packageNames(plan), ...(config.package?.with ?? []).map(nameIn)];
  for (const folder of foldersAbove(root, entryFile)) {
    const lacking = plainRequirements(join(folder, "requirements.txt")).filter((line) => !names.includes(nameIn(line)));
    if (lacking.length === 0) continue;
    const path = pathFrom(root, join(folder, "requirements.txt"));
    const hint =
      lock || packaged || hasStandardDependencies
        ? "add what the app needs to the project's dependencies"
        : `put the line \`-r ${path}\` into a \`requirements.txt\` at the project's root`;
    return warn(`\`${path}\` is not used, so the app lacks ${quoteAll(lacking.map(nameIn).slice(0, 5))}; ${hint}`);
  }
}
