import { dirname, join } from "node:path";
import { UserError } from "../../../common/errors.ts";
import { isFile } from "../../../common/files.ts";
import { formatRequirement, normalizeName } from "../../../common/python/requirement.ts";
import { isLocalUrl } from "../../../common/python/requirements-file.ts";
import { PYPROJECT } from "../../config/pyproject.ts";
import { stringsOf, tableAt, tablesIn, textOf, type Table } from "../../config/toml.ts";
import { workspaceMembers } from "../../config/uv-settings.ts";
import { localWheel } from "../../toolchain/local-wheels.ts";
import { localPath } from "../../files/patterns.ts";
import type { Context } from "../../plan/context.ts";
import type { Dependencies } from "../../plan/plan.ts";
import type { Declaration } from "../project.ts";
import { readProject } from "../read.ts";
import { pyprojectDeclaration, requirementIn } from "./declaration.ts";

/** The `[tool.uv.sources]` of one dependency that apply here, and the folder that their paths count from. */
function sourcesOf(name: string, { file, uv, workspace, extras = [] }: Declaration) {
  const own = { table: uv, folder: dirname(file) };
  const valueIn = (table: Table) =>
    Object.entries(tableAt(table, "sources") ?? {}).find(([key]) => normalizeName(key) === name)?.[1];
  const { table, folder } = !valueIn(uv) && workspace && valueIn(workspace.table) ? workspace : own;
  const applies = ({ group, extra }: Table) => !group && (!extra || extras.includes(normalizeName(String(extra))));
  const entries = tablesIn(valueIn(table)).filter(applies);
  return { entries: entries.map(({ extra: _, ...rest }): Table => rest), folder };
}

function memberNamed(name: string, { file, workspace }: Declaration): string {
  const nameOf = (folder: string) => normalizeName(readProject(folder).name ?? "");
  const member = workspaceMembers(workspace?.folder ?? dirname(file)).find((folder) => nameOf(folder) === name);
  if (member) return member;
  throw new UserError(
    `${file}: \`${name}\` is not a member of the workspace`,
    "add it to `[tool.uv.workspace] members`",
  );
}

/** Follows path and workspace dependencies, and collects their `[tool.uv.sources]`, which their wheels will not hold. */
export function findLocalDependencies(top: Declaration): { requirements: string[]; paths: string[]; sources: Table } {
  const found = { requirements: [] as string[], paths: new Set<string>(), sources: {} as Table };
  const visited = new Set<string>();
  const visit = (declaration: Declaration) => {
    for (const line of declaration.requirements) {
      const requirement = requirementIn(line, declaration.file);
      const { name, extras, url } = requirement;
      const { entries, folder } = sourcesOf(name, declaration);
      const location = url && isLocalUrl(url) ? url : entries.map((entry) => textOf(entry.path)).find(Boolean);
      const path = entries.some((entry) => entry.workspace)
        ? memberNamed(name, declaration)
        : location && localPath(location, folder);
      if (!path && entries.length > 0) found.sources[name] ??= entries;
      if (declaration === top || (!path && (url || entries.length > 0))) {
        found.requirements.push(formatRequirement(path ? { ...requirement, url: undefined } : requirement));
      }
      if (!path || visited.has(`${path} ${extras}`)) continue;
      visited.add(`${path} ${extras}`);
      found.paths.add(path);
      if (isFile(join(path, PYPROJECT))) visit(pyprojectDeclaration(readProject(path), extras));
    }
  };
  visit(top);
  return { ...found, paths: [...found.paths] };
}

/** Dependencies with no lock: the local ones become wheels, and the others are resolved on the first run. */
export async function declaredDependencies(
  context: Context,
  declaration: Declaration,
  python: string | undefined,
): Promise<Dependencies> {
  const { requirements, paths, sources } = findLocalDependencies(declaration);
  const wheels = [];
  for (const path of paths) wheels.push(await localWheel(context, path, python));
  const listed = (key: string) => {
    const lines = stringsOf((declaration.workspace?.table ?? declaration.uv)[key], `\`tool.uv.${key}\``);
    return lines.length > 0 ? lines.map((line) => formatRequirement(requirementIn(line, declaration.file))) : undefined;
  };
  return {
    requirements,
    wheels,
    sources: Object.keys(sources).length > 0 ? sources : undefined,
    overrides: listed("override-dependencies"),
    constraints: listed("constraint-dependencies"),
  };
}
