import { join } from "node:path";
import { warn } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import type { Index } from "../../common/payload/manifest.ts";
import type { Statement } from "../../common/python/requirements-file.ts";
import { pythonMatches } from "../../common/python/version.ts";
import { readText } from "../../common/text.ts";
import type { Config } from "../config/schema.ts";
import { readPyproject, tableAt, type Table } from "../config/toml.ts";
import { projectUvTables, workspaceRoot, type UvTable } from "../config/uv-settings.ts";
import { bothPythons } from "../plan/python-range.ts";
import type { ProjectKind } from "./kind.ts";
import { pdmIndexes } from "./pdm.ts";
import { pipenvIndexes, pipenvPython } from "./pipenv.ts";
import { poetryIndexes, poetryPython, readPoetryLock } from "./poetry.ts";
import { checkExtras, knownExtras } from "./pyproject.ts";
import { optionsAsUvTable, readRequirementsFile } from "./requirements-txt.ts";

/** A project, with where its dependencies come from. */
export interface Project extends ProjectKind {
  extras: string[];
  lockFile?: string;
  /** Its `requirements.txt`, where that counts. */
  listed?: Statement[];
  /** Whether Pipenv's files are what declares its dependencies. */
  usesPipenv: boolean;
  /** The one version that it is made for. */
  python?: string;
}

const TOO_OLD = /^(2|3\.[0-7])(\.|$)/;
/** 3.12 dropped `distutils` and `imp`, which most packages of that age import. */
const FOR_OLD_CODE = ">=3.8,<3.12";

/** The first version in `.python-version`. pyenv also allows names of environments there, which mean nothing here. */
function pinnedPython(root: string): string | undefined {
  const file = [root, workspaceRoot(root)].map((folder) => join(folder, ".python-version")).find(isFile);
  const lines = file ? readText(file, LIMITS.configuration).split("\n") : [];
  return lines
    .map((line) => line.replace(/#.*/, "").trim())
    .find((line) => /^((c?python|pypy)[@-]?|[<>=~]+ ?)?\d[^/]*$/.test(line));
}

/** A lock counts only beside the file that it was made from. */
export function lockFileOf(root: string): string | undefined {
  const document = readPyproject(root);
  const { project } = document;
  const paths = [
    project && join(workspaceRoot(root), "uv.lock"),
    join(root, "pylock.toml"),
    (project || tableAt(document, "tool", "poetry")) && join(root, "poetry.lock"),
    project && join(root, "pdm.lock"),
    join(root, "Pipfile.lock"),
  ];
  return paths.find((path): path is string => typeof path === "string" && isFile(path));
}

/** For a project that names a Python which uv cannot provide. One that allows no later one is left as it is. */
function onLaterPython(project: Project, config: Config): Project {
  const { root, python, requiresPython } = project;
  const allowed = bothPythons(requiresPython, poetryPython(readPyproject(root), join(root, "pyproject.toml")));
  if (!pythonMatches("3.8.99", allowed ?? "")) return project;
  if (config.python?.version) return { ...project, python: undefined };
  warn(
    `the project is made for Python ${python}, which uv cannot provide, so 3.8 to 3.11 will run it; the nearest is \`[python] version = "3.8"\``,
  );
  return { ...project, python: undefined, requiresPython: bothPythons(requiresPython, FOR_OLD_CODE) };
}

export async function openProject(kind: ProjectKind, extras: string[], config: Config): Promise<Project> {
  const { root, packaged } = kind;
  const project = tableAt(readPyproject(root), "project") ?? {};
  const lockFile = lockFileOf(root);
  if (kind.name || !(packaged || lockFile?.endsWith("pylock.toml"))) checkExtras(project, extras, knownExtras(root));
  const declares =
    (Array.isArray(project.dependencies) && project.dependencies.length > 0) || project["optional-dependencies"];
  const list = join(root, "requirements.txt");
  const listed =
    !lockFile && !packaged && !declares && isFile(list) ? await readRequirementsFile(list, config) : undefined;
  const usesPipenv = lockFile
    ? lockFile.endsWith("Pipfile.lock")
    : !packaged && !declares && isFile(join(root, "Pipfile"));
  const python = pinnedPython(root) ?? (usesPipenv && !listed && !packaged ? pipenvPython(root) : undefined);
  const opened = { ...kind, extras, lockFile, listed, usesPipenv, python };
  const isOtherTools = (usesPipenv && !listed) || /(poetry|pdm)\.lock$/.test(lockFile ?? "");
  return isOtherTools && TOO_OLD.test(python ?? "") ? onLaterPython(opened, config) : opened;
}

/** Poetry asks a source that its lock does not use for nothing, so that one may be gone, or be no index at all. */
function poetrySources(document: Table, lockFile: string | undefined): Index[] {
  const indexes = poetryIndexes(document);
  if (indexes.length === 0 || !lockFile?.endsWith("poetry.lock")) return indexes;
  const used = readPoetryLock(lockFile).nodes.map(({ origin }) => origin.index?.name);
  return indexes.map((index) => (index.default || used.includes(index.name) ? index : { ...index, explicit: true }));
}

/** The project's index settings, whichever tool they were written for. Earlier ones win. */
export function uvTablesOf({ root, lockFile, listed, usesPipenv }: Project): UvTable[] {
  const document = readPyproject(root);
  const isUvs = /(uv\.lock|pylock\.toml)$/.test(lockFile ?? "");
  const index = isUvs
    ? []
    : [...poetrySources(document, lockFile), ...pdmIndexes(document), ...(usesPipenv ? pipenvIndexes(root) : [])];
  return [
    ...(listed ? [{ table: optionsAsUvTable(listed), folder: root }] : []),
    ...projectUvTables(root),
    { table: { index }, folder: root },
  ];
}
