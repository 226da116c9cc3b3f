import { join } from "node:path";
import { nameIn } from "../../common/python/requirement.ts";
import { plainRequirements } from "../../common/python/requirements-file.ts";
import { quoteAll } from "../../common/suggest.ts";
import { isKnownModule, packageOfModule } from "../checks/import-names.ts";
import { foldersAbove } from "../checks/unused-requirements.ts";
import type { Config } from "../config/schema.ts";
import { declaredLines } from "../project/dependencies/declaration.ts";
import type { Project } from "../project/project.ts";

/**
 * `[package] with` for a project that declares nothing: a `requirements.txt` beside its entry, else the well-known
 * packages that it imports. A guessed name could be a stranger's package, so the others are only listed.
 */
export function packageSettings(
  project: Project,
  config: Config,
  entryFile: string,
  imports: string[],
): { table: Config; remark?: string } {
  if (declaredLines(project).length > 0 || project.setup.requirements === undefined || project.requirementsFile)
    return { table: {} };
  const beside = foldersAbove(project.root, entryFile).flatMap((folder) =>
    plainRequirements(join(folder, "requirements.txt")),
  );
  const found = beside.length > 0 ? beside : imports.filter(isKnownModule).map(packageOfModule);
  const given = config.package?.with ?? [];
  const all = [
    ...found.filter((line) => !given.some((each) => nameIn(each) === line)),
    ...given.filter((line) => !beside.map(nameIn).includes(line)),
  ];
  const unsure = beside.length > 0 ? [] : imports.filter((module) => !isKnownModule(module));
  return {
    table: { package: { with: all.length > 0 ? [...new Set(all)] : undefined } },
    remark:
      unsure.length > 0
        ? `The code also imports ${quoteAll(unsure)}: add the package that provides ${unsure.length > 1 ? "each" : "it"} to \`[package] with\`.`
        : undefined,
  };
}
