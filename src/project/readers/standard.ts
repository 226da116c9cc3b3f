import { join } from "node:path";
import { UserError } from "../../../common/errors.ts";
import { isFile } from "../../../common/files.ts";
import { LIMITS } from "../../../common/limits.ts";
import { normalizeName } from "../../../common/python/requirement.ts";
import { plainRequirements } from "../../../common/python/requirements-file.ts";
import { isSpecifier, tidyRequiresPython } from "../../../common/python/version.ts";
import { readText } from "../../../common/text.ts";
import { isTable, stringsOf, tableAt, textOf, type Table } from "../../config/toml.ts";
import { workspaceRoot } from "../../config/uv-settings.ts";
import type { LockGraph } from "../../locks/graph.ts";
import { firstAbout, homepageAmong } from "../../plan/about.ts";
import type { Project, Reader } from "../project.ts";

const existingFile = (folder: string, name: string) => [join(folder, name)].find(isFile);

export function lockAt(folder: string, name: string, readGraph?: (file: string) => LockGraph): Project["lock"] {
  return existingFile(folder, name) ? { file: join(folder, name), readGraph } : undefined;
}

export function requiresPythonIn(table: Table, file: string): string | undefined {
  const value = table["requires-python"];
  if (value === undefined) return undefined;
  if (typeof value === "string" && isSpecifier(value.replace(/\s+/g, ""))) return tidyRequiresPython(value);
  throw new UserError(`${file}: \`requires-python\` is no version specifier`, 'write it like `">=3.10"`');
}

/** The scripts of `[project]`, laid over those of a tool's own table. Undefined where there are none. */
export function declaredScripts(pyproject: Table, toolScripts?: Table): Record<string, string> | undefined {
  const tables = ["gui-scripts", "scripts"].map((key) => tableAt(pyproject, "project", key));
  const declared = Object.entries(Object.assign({}, toolScripts, ...tables) as Table).flatMap(([name, value]) => {
    const target = textOf(isTable(value) ? (value.callable ?? value.reference) : value);
    return target?.includes(":") ? [[name, target.replace(/\s|\[.*/g, "")]] : [];
  });
  return declared.length > 0 ? Object.fromEntries(declared) : undefined;
}

/** `[project]` with the `[tool.setuptools]` that completes it, `[build-system]`, and `pylock.toml`. */
export const standard: Reader = ({ root, file }, pyproject) => {
  const table = tableAt(pyproject, "project") ?? {};
  const backend = (...keys: string[]) => tableAt(pyproject, "tool", "setuptools", ...keys) ?? {};
  return {
    name: () => textOf(table.name),
    version: () => textOf(table.version),
    description: () => textOf(table.description),
    appName: () => textOf(table.name),
    appVersion: () => textOf(table.version),
    about: () =>
      firstAbout(
        { ...table, homepage: homepageAmong(Object.entries(tableAt(table, "urls") ?? {})) },
        { license: tableAt(table, "license")?.text },
      ),
    dynamic: () => (Array.isArray(table.dynamic) ? table.dynamic : []),
    packaged: () => "build-system" in pyproject || undefined,
    scripts: () => declaredScripts(pyproject),
    guiScripts: () => Object.keys(tableAt(table, "gui-scripts") ?? {}),
    entryPoints: () => Object.entries(tableAt(table, "entry-points") ?? {}),
    sourceFolders: () =>
      [backend("package-dir")[""], backend("packages", "find").where].flat().flatMap((each) => textOf(each) ?? []),
    requiresPython: () => requiresPythonIn(table, file),
    requirements: () =>
      table.dependencies === undefined
        ? [backend("dynamic", "dependencies").file ?? []]
            .flat()
            .flatMap((name) => plainRequirements(join(root, String(name))))
        : stringsOf(table.dependencies, `\`project.dependencies\` in ${file}`),
    extras: () =>
      Object.entries(tableAt(table, "optional-dependencies") ?? {}).map(([name, list]) => [
        normalizeName(name),
        stringsOf(list, `the extra \`${name}\` in ${file}`),
      ]),
    hasStandardDependencies: () =>
      (Array.isArray(table.dependencies) && table.dependencies.length > 0) || !!table["optional-dependencies"],
    lock: () => lockAt(root, "pylock.toml"),
  };
};

/** `[tool.uv]`, `uv.lock` and `.python-version`. */
export const uv: Reader = ({ root }, pyproject) => ({
  packaged: () => [tableAt(pyproject, "tool", "uv")?.package].find((value) => typeof value === "boolean"),
  sources: () => Object.entries(tableAt(pyproject, "tool", "uv", "sources") ?? {}),
  lock: () => (pyproject.project ? lockAt(workspaceRoot(root), "uv.lock") : undefined),
  python() {
    const file = existingFile(root, ".python-version") ?? existingFile(workspaceRoot(root), ".python-version");
    const lines = file ? readText(file, LIMITS.configuration).split("\n") : [];
    // pyenv also allows the names of environments in this file. Only a version counts here.
    return lines
      .map((line) => line.replace(/#.*/, "").trim())
      .find((line) => /^((c?python|pypy)[@-]?|[<>=~]+ ?)?\d[^/]*$/.test(line));
  },
});

/** `requirements.txt` counts for a folder that has no lock, is no package, and lists nothing in `[project]`. */
export const pip: Reader = (project) => ({
  requirementsFile: () =>
    project.lock || project.packaged || project.hasStandardDependencies
      ? undefined
      : existingFile(project.root, "requirements.txt"),
});
