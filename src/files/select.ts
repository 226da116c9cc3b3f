import { existsSync, lstatSync, realpathSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import type { ArchiveEntry } from "../../common/archives/entries.ts";
import { zipEntries } from "../../common/archives/zip.ts";
import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { listFolder, readChunks, readRange } from "../../common/files.ts";
import type { PlannedFile } from "../plan/plan.ts";
import { gitignoreTest } from "./gitignore.ts";
import { isExcludedByDefault, type FileRules } from "./default-exclusions.ts";
import { isInside, isNegated, patternMatcher, posixPath } from "./patterns.ts";

export function escapingLinkError(path: string): UserError {
  return new UserError(
    `the link \`${path}\` leads out of the project's folder`,
    "copy its target into the project, or list the link in `[project] exclude`",
  );
}

export function isLinkOutOf(path: string, folder: string): boolean {
  return lstatSync(path).isSymbolicLink() && existsSync(path) && !isInside(realpathSync(path), realpathSync(folder));
}

export function plannedFile(root: string, path: string): PlannedFile {
  const file = join(root, path);
  if (!isInside(realpathSync(file), realpathSync(root))) throw escapingLinkError(file);
  // Windows has no such bit, and a first line of `#!` is the next best sign.
  const executable =
    process.platform === "win32" ? readRange(file, 0, 2).toString() === "#!" : (statSync(file).mode & 0o100) !== 0;
  return { path: posixPath(path), contents: { file }, executable };
}

/** The files of a plain folder that are carried, by the rules in docs/sources.md. `dataFiles` beat `.gitignore`. */
export function selectFiles(context: FileRules, root: string, dataFiles: string[] = []): PlannedFile[] {
  const { include = [], exclude = [] } = context.config.project ?? {};
  const [isIncluded, isExcluded] = [patternMatcher(include), patternMatcher(exclude)];
  const specific = include.filter((pattern) => /[^*./]/.test(pattern));
  const beatsGitignore = patternMatcher(specific);
  const isIgnored = gitignoreTest(root);
  const isData = (inner: string) => dataFiles.some((each) => isInside(join(root, inner), join(root, each)));
  const holdsData = (path: string) => dataFiles.some((each) => isInside(join(root, each), path));
  const files: PlannedFile[] = [];
  const walk = (folder: string, above: string[]) => {
    const real = realpathSync(folder);
    if (above.includes(real))
      throw new UserError(`the link \`${folder}\` leads to a folder above itself`, "list it in `[project] exclude`");

    for (const path of listFolder(folder).map((name) => join(folder, name))) {
      const inner = relative(root, path);
      const stats = existsSync(path) ? statSync(path) : undefined;
      const isDirectory = stats?.isDirectory() ?? false;
      if (isExcluded(inner, isDirectory) || isExcludedByDefault(context, root, path)) continue;
      const ignored = isIgnored(path, isDirectory) && !isData(inner);
      const wanted = ignored
        ? beatsGitignore(inner, isDirectory)
        : include.length === 0 || isIncluded(inner, isDirectory);
      if (!stats) {
        if (wanted)
          throw new UserError(`the link \`${path}\` leads nowhere`, "remove it, or list it in `[project] exclude`");
      } else if (isLinkOutOf(path, root)) {
        if (wanted) throw escapingLinkError(path);
      } else if (isDirectory && (!ignored || specific.length > 0 || holdsData(path))) walk(path, [...above, real]);
      else if (stats.isFile() && wanted) files.push(plannedFile(root, inner));
    }
  };
  walk(root, []);
  for (const pattern of include) {
    const matches = patternMatcher([pattern]);
    if (!isNegated(pattern) && !files.some(({ path }) => matches(path, false)))
      warn(`\`${pattern}\` in \`include\` matches no file`);
  }
  return files;
}

export const pathsOf = (files: PlannedFile[]) => files.map(({ path }) => path);

/** The carried files, and the files inside these wheels. */
export function carriedEntries(files: PlannedFile[], wheels: string[]): ArchiveEntry[] {
  return [
    ...files.map(({ path, contents }) => ({
      name: path,
      size: "file" in contents ? statSync(contents.file).size : contents.length,
      chunks: () => ("file" in contents ? readChunks(contents.file) : [contents]),
    })),
    ...wheels.flatMap((path) => zipEntries(path, `\`${path}\``)),
  ];
}
