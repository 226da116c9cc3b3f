import { join, relative } from "node:path";
import { listFolder } from "../../common/files.ts";
import { readPyproject, tableAt, textOf } from "../config/toml.ts";
import { isInside, ruleForm } from "../local/patterns.ts";
import { setupPackageFolder } from "./setuptools.ts";
import { tablesIn } from "./tool-indexes.ts";

/** Where the project says that its packages lie, besides the root and `src`, which are always importable. */
export function sourceFolders(root: string): string[] | undefined {
  const tool = tableAt(readPyproject(root), "tool") ?? {};
  const written = [
    tableAt(tool, "setuptools", "package-dir")?.[""],
    tableAt(tool, "setuptools", "packages", "find")?.where,
    tablesIn(tableAt(tool, "poetry")?.packages).map(({ from }) => from),
    setupPackageFolder(root),
  ];
  const folders = written
    .flat()
    .map((each) => join(root, textOf(each) ?? ""))
    .filter((path) => isInside(path, root) && listFolder(path).length > 0)
    .map((path) => ruleForm(relative(root, path), false))
    // Each becomes a line of a `.pth` file, which Python reads in the locale's encoding.
    .filter((folder) => /^[ -~]+$/.test(folder) && ![".", "src"].includes(folder));
  return folders.length > 0 ? [...new Set(folders)] : undefined;
}
