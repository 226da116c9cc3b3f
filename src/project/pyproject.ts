import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import { suggest } from "../../common/suggest.ts";
import { readPyproject, stringsOf, tableAt, textOf, type Table } from "../config/toml.ts";
import { workspaceRoot } from "../config/uv-settings.ts";
import { requirementIn, type Declaration } from "./declaration.ts";
import { poetryDeclaration, poetryExtras } from "./poetry.ts";
import { plainRequirements } from "./setuptools.ts";

/** `dependencies`, or the files that setuptools would read them from. */
function mainRequirements(folder: string, document: Table, file: string): string[] {
  const listed = tableAt(document, "project")?.dependencies;
  const files = tableAt(document, "tool", "setuptools", "dynamic", "dependencies")?.file;
  if (listed !== undefined || files === undefined) return stringsOf(listed, `\`project.dependencies\` in ${file}`);
  return [files].flat().flatMap((name) => plainRequirements(join(folder, String(name))));
}

/** Each extra's requirements, by its normalised name. */
function extrasOf(document: Table, file: string): Map<string, string[]> {
  const standard = Object.entries(tableAt(document, "project", "optional-dependencies") ?? {}).map(
    ([name, list]) => [normalizeName(name), stringsOf(list, `the extra \`${name}\` in ${file}`)] as const,
  );
  return new Map([...poetryExtras(document, file), ...standard]);
}

export function knownExtras(folder: string): string[] {
  return [...extrasOf(readPyproject(folder), join(folder, "pyproject.toml")).keys()];
}

/** A project's dependencies with those of the chosen extras, which may name further extras of the project itself. */
export function projectDeclaration(folder: string, chosen: string[]): Declaration {
  const file = join(folder, "pyproject.toml");
  const document = readPyproject(folder);
  const project = tableAt(document, "project") ?? {};
  const optional = extrasOf(document, file);
  const extras = new Set(chosen.map(normalizeName));
  const poetry = poetryDeclaration(document, file);
  const requirements = [
    ...(project.dependencies ? [] : poetry.requirements),
    ...mainRequirements(folder, document, file),
  ];
  for (const extra of extras) {
    for (const line of optional.get(extra) ?? []) {
      const { name, extras: further } = requirementIn(line, file);
      if (name !== normalizeName(textOf(project.name) ?? "")) requirements.push(line);
      else for (const each of further) extras.add(normalizeName(each));
    }
  }
  const root = workspaceRoot(folder);
  const workspace = { folder: root, table: tableAt(readPyproject(root), "tool", "uv") ?? {} };
  const uv = tableAt(document, "tool", "uv") ?? {};
  const sources = { ...poetry.sources, ...tableAt(uv, "sources") };
  return { file, requirements, uv: { ...uv, sources }, workspace, extras: [...extras] };
}

export function checkExtras(project: Table, chosen: string[], known: string[]): void {
  const isDynamic = Array.isArray(project.dynamic) && project.dynamic.includes("optional-dependencies");
  const unknown = chosen.find((extra) => !known.map(normalizeName).includes(normalizeName(extra)));
  if (unknown === undefined || isDynamic) return;
  throw new UserError(
    `the project has no extra \`${unknown}\``,
    known.length > 0 ? suggest(unknown, known) : "it has no extras at all",
  );
}
