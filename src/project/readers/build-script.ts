import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { UserError } from "../../../common/errors.ts";
import { warn } from "../../../common/events.ts";
import { LIMITS } from "../../../common/limits.ts";
import { readText } from "../../../common/text.ts";
import { textOf } from "../../config/toml.ts";
import { isInside, pathFrom, posixPath } from "../../files/patterns.ts";
import { evaluateCalls, type EvaluatedCall } from "../../python/evaluate.ts";

// Reads a PyInstaller spec or py2app's `setup.py`, which are Python, without running them.

/** Warns, and gives none, where the script cannot be parsed: the folder may well build without it. */
export function callsIn(file: string, root: string): EvaluatedCall[] {
  try {
    return evaluateCalls(readText(file, LIMITS.script, true), posixPath(file), posixPath(root));
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    warn(`${file} is not read: ${error.message}`);
    return [];
  }
}

/**
 * The files and folders in the project that a script's path or glob names, as paths from the root. Many specs hold
 * absolute paths from their author's machine; for those, the longest tail that exists in the project counts.
 */
export function pathsNamed(written: unknown, file: string, root: string): string[] {
  const path = textOf(written)?.replaceAll("\\", "/");
  if (!path || /(^|\/)site-packages\//.test(path)) return [];
  const parts = path.split("/").filter(Boolean);
  const isForeign = /^(\/|[a-z]:)/i.test(path) && !isInside(resolve(path), root);
  const candidates = isForeign
    ? parts.map((_, at) => join(root, ...parts.slice(at)))
    : [dirname(file), root].map((folder) => resolve(folder, path));
  const matching = (pattern: string) =>
    existsSync(join(root, pattern))
      ? [pattern]
      : /[*?]/.test(pattern)
        ? [...new Bun.Glob(pattern).scanSync({ cwd: root, onlyFiles: false })]
        : [];
  const found = candidates
    .values()
    .filter((each) => isInside(each, root) && each !== root)
    .map((each) => matching(pathFrom(root, each)))
    .find((paths) => paths.length > 0);
  return (found ?? []).map((each) => posixPath(each));
}
