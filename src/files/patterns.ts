import { isAbsolute, relative, resolve, sep } from "node:path";
import ignore, { type Ignore } from "ignore";

export function isInside(path: string, folder: string): boolean {
  const way = relative(folder, path);
  return way !== ".." && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

export function gitignoreRules(patterns: string | string[]): Ignore {
  return ignore({ ignorecase: false, allowRelativePaths: true }).add(patterns);
}

/** A relative path with `/`, and with a last `/` for a folder, as `.gitignore` rules expect it. */
export function posixPath(path: string, isDirectory = false): string {
  return (process.platform === "win32" ? path.replaceAll("\\", "/") : path) + (isDirectory ? "/" : "");
}

/** The way from a folder to a path, with `/`. */
export const pathFrom = (folder: string, path: string) => posixPath(relative(folder, path));

export const isNegated = (pattern: string) => pattern.startsWith("!");

/** Globs as `.gitignore` reads them: one with no `/` matches at any depth, and a folder stands for all in it. */
export function patternMatcher(patterns: string[]): (path: string, isDirectory: boolean) => boolean {
  const rules = gitignoreRules(patterns.flatMap((pattern) => Bun.$.braces(pattern.replace(/^(!?)\.\//, "$1/"))));
  return (path, isDirectory) => path !== "" && rules.ignores(posixPath(path, isDirectory));
}

export function localPath(location: string, folder: string): string {
  const path = location.replace(/^(file:\/*)?\$?\{(PROJECT_ROOT|root:uri)\}/, ".");
  return path.startsWith("file://") ? Bun.fileURLToPath(path) : resolve(folder, path.replace(/^file:/, ""));
}
