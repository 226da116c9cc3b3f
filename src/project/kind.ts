import { basename, join, relative } from "node:path";
import { UserError } from "../../common/errors.ts";
import { isFile, listFolder } from "../../common/files.ts";
import type { Entry } from "../../common/payload/manifest.ts";
import { evidentProgram, programsOf, type Programs } from "../../common/python/programs.ts";
import { quoteAll } from "../../common/suggest.ts";
import { isTable, readPyproject, tableAt, textOf, type Table } from "../config/toml.ts";
import { workspaceMembers } from "../config/uv-settings.ts";
import { ruleForm } from "../local/patterns.ts";
import { requiresPythonIn } from "./declaration.ts";
import { evidentEntry, parseEntry } from "./entry.ts";
import { lacksPoetryPackage } from "./poetry.ts";
import { isFreezerScript, setupName, setupOption, setupScripts } from "./setuptools.ts";

// What a project folder is, as far as that shows without building it. `uvbox project` and `uvbox init` both ask here.

export interface ProjectKind {
  root: string;
  name?: string;
  version?: string;
  /** Whether it is built into a wheel. Otherwise its files are carried. */
  packaged: boolean;
  /** Each declared script, with its `module:function`. */
  scripts: Record<string, string>;
  requiresPython?: string;
}

function isPackaged(root: string, document: Table, name: string | undefined): boolean {
  const stated = tableAt(document, "tool", "uv")?.package ?? tableAt(document, "tool", "poetry")?.["package-mode"];
  if (typeof stated === "boolean") return stated;
  if ("build-system" in document) return !lacksPoetryPackage(root, document, name ?? "");
  const hasSetup =
    isFile(join(root, "setup.py")) ||
    (!document.project && !!setupOption(root, "metadata", "name") && Object.keys(setupScripts(root)).length > 0);
  return hasSetup && !evidentEntry(root) && !isFreezerScript(root);
}

function declaredScripts(root: string, document: Table): Record<string, string> {
  const tables = [
    ["tool", "poetry", "scripts"],
    ["project", "gui-scripts"],
    ["project", "scripts"],
  ].map((keys) => tableAt(document, ...keys));
  const declared = Object.entries(Object.assign({}, ...tables) as Table).flatMap(([name, value]) => {
    const target = textOf(isTable(value) ? (value.callable ?? value.reference) : value);
    return target?.includes(":") ? [[name, target.replace(/\s|\[.*/g, "")]] : [];
  });
  return declared.length > 0 ? Object.fromEntries(declared) : setupScripts(root);
}

export function projectKind(root: string): ProjectKind {
  const file = join(root, "pyproject.toml");
  const document = readPyproject(root);
  const [project = {}, poetry = {}] = [tableAt(document, "project"), tableAt(document, "tool", "poetry")];
  const name = textOf(project.name) ?? textOf(poetry.name);
  return {
    root,
    name,
    version: textOf(project.version) ?? textOf(poetry.version),
    packaged: isPackaged(root, document, name),
    scripts: declaredScripts(root, document),
    requiresPython: requiresPythonIn(project, file),
  };
}

/** The packages in the folder and in its `src`, with the files that make them runnable. */
function runnablePaths(root: string): string[] {
  return [root, join(root, "src")].flatMap((base) =>
    listFolder(base)
      .map((name) => `${name}/__main__.py`)
      .filter((path) => isFile(join(base, path))),
  );
}

/** What the project offers to run, by its declarations and its folders. */
export function declaredPrograms({ root, name = setupName(root) ?? basename(root), scripts }: ProjectKind): Programs {
  return { ...programsOf(name, "", runnablePaths(root)), scripts };
}

/** What a folder that is carried as files runs, with no `entry`. `script` is the one that the publisher names. */
export function folderEntry(kind: ProjectKind, script: string | undefined): Entry | undefined {
  const { root, scripts } = kind;
  const functionOf = (name: string) => parseEntry(root, scripts[name] as string, "project.scripts");
  const evident = evidentEntry(root);
  if (script && Object.hasOwn(scripts, script) && !(evident && isFile(join(root, "setup.py"))))
    return functionOf(script);
  if (evident || script) return evident;
  const own = declaredPrograms(kind);
  const program = evidentProgram(own, own.name, []);
  return program?.kind === "script" ? functionOf(program.name) : program;
}

/** The members of the workspace that can be built, as paths from its root. */
export function buildableMembers(root: string): string[] {
  const canRun = (kind: ProjectKind) => Object.keys(kind.scripts).length > 0 || !!folderEntry(kind, undefined);
  const members = workspaceMembers(root).filter((folder) => folder !== root && canRun(projectKind(folder)));
  return members.map((folder) => ruleForm(relative(root, folder), false));
}

/** For a project in which nothing is there to run. */
export function nothingToRun({ root }: ProjectKind, cwd: string): UserError {
  const members = buildableMembers(root).map(
    (member) => `uvbox project ${ruleForm(relative(cwd, join(root, member)), false)}`,
  );
  return members.length > 0
    ? new UserError(
        `${root} is the root of a workspace, and has nothing to run itself`,
        `build a member: ${quoteAll(members)}`,
      )
    : new UserError(
        `${root} has no \`main.py\` and no script to run`,
        "set `[project] entry` in `uvbox.toml` to a file, a module, or `module:function`; `uvbox init` makes a guess",
      );
}
