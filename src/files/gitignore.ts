import { dirname, join, relative } from "node:path";
import type { Ignore } from "ignore";
import { isFile } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { readText } from "../../common/text.ts";
import { ancestors, findUpward } from "../config/toml.ts";
import { gitignoreRules, isInside, posixPath } from "./patterns.ts";

type IgnoreFile = { folder: string; rules: Ignore };

function ignoreFileIn(folder: string, name = ".gitignore"): IgnoreFile[] {
  const path = join(folder, name);
  return isFile(path) ? [{ folder, rules: gitignoreRules(readText(path, LIMITS.configuration, true)) }] : [];
}

/** The nearest ignore file with a matching rule decides. */
function isIgnoredBy(path: string, isDirectory: boolean, files: IgnoreFile[]): boolean {
  const verdicts = files.map(({ folder, rules }) => rules.test(posixPath(relative(folder, path), isDirectory)));
  return verdicts.findLast(({ ignored, unignored }) => ignored || unignored)?.ignored ?? false;
}

/** The repository's rules from above the project, unless they ignore the project itself. */
function inheritedFiles(root: string): IgnoreFile[] {
  const repository = findUpward(root, ".git");
  if (!repository) return [];
  const above = ancestors(root)
    .slice(1)
    .filter((folder) => isInside(folder, repository))
    .reverse();
  const files = [...ignoreFileIn(repository, ".git/info/exclude"), ...above.flatMap((folder) => ignoreFileIn(folder))];
  return repository !== root && isIgnoredBy(root, true, files) ? [] : files;
}

/** Gives the test of whether git ignores a path under `root`. */
export function gitignoreTest(root: string): (path: string, isDirectory: boolean) => boolean {
  const folders = new Map([[root, { ignored: false, files: [...inheritedFiles(root), ...ignoreFileIn(root)] }]]);
  const stateOf = (folder: string): { ignored: boolean; files: IgnoreFile[] } =>
    folders.getOrInsertComputed(folder, () => ({
      ignored: isIgnored(folder, true),
      files: [...stateOf(dirname(folder)).files, ...ignoreFileIn(folder)],
    }));
  const isIgnored = (path: string, isDirectory: boolean): boolean => {
    const { ignored, files } = stateOf(dirname(path));
    return ignored || isIgnoredBy(path, isDirectory, files);
  };
  return isIgnored;
}
