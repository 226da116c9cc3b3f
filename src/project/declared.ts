import { dirname, join, resolve } from "node:path";
import { UserError } from "../../common/errors.ts";
import { isFile } from "../../common/files.ts";
import type { Recipe } from "../../common/payload/manifest.ts";
import {
  formatRequirement,
  normalizeName,
  parseRequirement,
  type Requirement,
} from "../../common/python/requirement.ts";
import { isLocalUrl } from "../../common/python/requirements-file.ts";
import { isSpecifier, tidyRequiresPython } from "../../common/python/version.ts";
import { suggest } from "../../common/suggest.ts";
import { isTable, readPyproject, stringsOf, tableAt, textOf, type Table } from "../config/toml.ts";
import { workspaceMembers, workspaceRoot, type UvTable } from "../config/uv-settings.ts";
import { localWheel } from "../local/local-wheels.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";

export type Dependencies = Pick<Plan, "requirements" | "wheels" | "constraints" | "lock"> &
  Pick<Recipe, "sources" | "overrides">;

/** What a `pyproject.toml` or a script's block asks for. */
export interface Declaration {
  file: string;
  requirements: string[];
  uv: Table;
  /** The workspace's root, whose sources count where `uv` names none. */
  workspace?: UvTable;
  extras?: string[];
}

export function requiresPythonIn(table: Table, file: string): string | undefined {
  const value = table["requires-python"];
  if (value === undefined) return undefined;
  if (typeof value === "string" && isSpecifier(value.replace(/\s+/g, ""))) return tidyRequiresPython(value);
  throw new UserError(`${file}: \`requires-python\` is no version specifier`, 'write it like `">=3.10"`');
}

export function requirementIn(line: string, file: string): Requirement {
  const requirement = parseRequirement(line);
  if (requirement) return requirement;
  throw new UserError(`${file}: \`${line}\` is no requirement`, "write it like `requests>=2.32`");
}

/** A project's dependencies with those of the chosen extras, which may name further extras of the project itself. */
export function projectDeclaration(folder: string, chosen: string[]): Declaration {
  const file = join(folder, "pyproject.toml");
  const document = readPyproject(folder);
  const project = tableAt(document, "project") ?? {};
  const optional = new Map(
    Object.entries(tableAt(project, "optional-dependencies") ?? {}).map(([name, list]) => [normalizeName(name), list]),
  );
  const extras = new Set(chosen.map(normalizeName));
  const requirements = stringsOf(project.dependencies, `\`project.dependencies\` in ${file}`).slice();
  for (const extra of extras) {
    for (const line of stringsOf(optional.get(extra), `the extra \`${extra}\` in ${file}`)) {
      const { name, extras: further } = requirementIn(line, file);
      if (name !== normalizeName(textOf(project.name) ?? "")) requirements.push(line);
      else for (const each of further) extras.add(normalizeName(each));
    }
  }
  const root = workspaceRoot(folder);
  const workspace = { folder: root, table: tableAt(readPyproject(root), "tool", "uv") ?? {} };
  return { file, requirements, uv: tableAt(document, "tool", "uv") ?? {}, workspace, extras: [...extras] };
}

export function checkExtras(
  project: Table,
  chosen: string[],
  known = Object.keys(tableAt(project, "optional-dependencies") ?? {}),
): void {
  const isDynamic = Array.isArray(project.dynamic) && project.dynamic.includes("optional-dependencies");
  const unknown = chosen.find((extra) => !known.map(normalizeName).includes(normalizeName(extra)));
  if (unknown === undefined || isDynamic) return;
  throw new UserError(
    `the project has no extra \`${unknown}\``,
    known.length > 0 ? suggest(unknown, known) : "it has no extras at all",
  );
}

/** The `[tool.uv.sources]` of one dependency that apply here, and the folder that their paths count from. */
function sourcesOf(
  name: string,
  { file, uv, workspace, extras = [] }: Declaration,
): { entries: Table[]; folder: string } {
  for (const { table, folder } of [{ table: uv, folder: dirname(file) }, ...(workspace ? [workspace] : [])]) {
    const [, value] =
      Object.entries(tableAt(table, "sources") ?? {}).find(([key]) => normalizeName(key) === name) ?? [];
    const applies = ({ group, extra }: Table) => !group && (!extra || extras.includes(normalizeName(String(extra))));
    if (value)
      return {
        entries: [value]
          .flat()
          .filter(isTable)
          .filter(applies)
          .map(({ extra: _, ...rest }) => rest),
        folder,
      };
  }
  return { entries: [], folder: dirname(file) };
}

function memberNamed(name: string, { file, workspace }: Declaration): string {
  const nameOf = (folder: string) => normalizeName(textOf(tableAt(readPyproject(folder), "project")?.name) ?? "");
  const member = workspaceMembers(workspace?.folder ?? dirname(file)).find((folder) => nameOf(folder) === name);
  if (member) return member;
  throw new UserError(
    `${file}: \`${name}\` is not a member of the workspace`,
    "add it to `[tool.uv.workspace] members`",
  );
}

export function localPath(location: string, folder: string): string {
  const path = location.replace(/^(file:\/*)?\$?\{(PROJECT_ROOT|root:uri)\}/, ".");
  return path.startsWith("file://") ? Bun.fileURLToPath(path) : resolve(folder, path.replace(/^file:/, ""));
}

/** Follows the dependencies that lie on this machine. Their own sources have to be passed on: no wheel holds them. */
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
      if (isFile(join(path, "pyproject.toml"))) visit(projectDeclaration(path, extras));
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
