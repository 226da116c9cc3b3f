import { join } from "node:path";
import { isFile } from "../../common/files.ts";
import { readToml, tableAt, type Table } from "./toml.ts";

export const PYPROJECT = "pyproject.toml";

/** A folder's `pyproject.toml`; empty where there is none. To learn about the project in it, use `readProject`. */
export function readPyproject(folder: string): Table {
  const path = join(folder, PYPROJECT);
  return isFile(path) ? readToml(path) : {};
}

/** The settings under `[tool]` in a folder's `pyproject.toml`. */
export function toolSettings(folder: string, ...keys: string[]): Table | undefined {
  return tableAt(readPyproject(folder), "tool", ...keys);
}

/** Whether the build backend works the version out, as it may from git's tags. */
export function hasDynamicVersion(folder: string): boolean {
  const project = tableAt(readPyproject(folder), "project");
  return !project || (Array.isArray(project.dynamic) && project.dynamic.includes("version"));
}
