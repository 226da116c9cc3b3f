import { posix } from "node:path";
import type { ArchiveEntry } from "../../common/archives/entries.ts";
import type { Facts, Import } from "./facts.ts";
import { factsOfEntry, isReadable, sourcesAmong } from "./imports.ts";

// Follows an app's imports from its entry, so that a check ignores tests, build scripts and dead code.

export interface AppCode {
  /** Each file that is reached, by its path. */
  files: Map<string, Facts>;
  /** The imports that lead to no given file. `stems` are the paths, without endings, where each could have been. */
  unresolved: { statement: Import; stems: string[] }[];
}

/** `a.b.c` loads `a`, `a.b` and `a.b.c`. Each name in `from a import b` may be a module as well. */
function modulePaths({ module, names }: Pick<Import, "module" | "names">): string[] {
  const parts = module.split(".").filter(Boolean);
  return [...parts.map((_, at) => parts.slice(0, at + 1)), ...names.map((name) => [...parts, name])].map((each) =>
    each.join("/"),
  );
}

/**
 * `starts` are files or modules; with none that is among `entries`, all code counts. `importable` are the folders on
 * Python's path. `follows` can leave some imports out.
 */
export async function followImports(
  entries: ArchiveEntry[],
  starts: string[],
  importable: string[],
  follows: (statement: Import) => boolean = () => true,
): Promise<AppCode> {
  const files = new Map(entries.filter(isReadable).map((each) => [each.name, each]));
  const compiled = new Set(entries.flatMap(({ name }) => /^(.*?)(\.[\w-]+)?\.(so|pyd|py)$/.exec(name)?.[1] ?? []));
  const filesAt = (stems: string[]) =>
    stems.flatMap((stem) => [`${stem}.py`, `${stem}/__init__.py`]).filter((path) => files.has(path));
  const stemsOf = (path: string, folders: string[]) => folders.map((folder) => posix.join(folder, path));
  const startFiles = starts.flatMap((start) =>
    files.has(start)
      ? start
      : modulePaths({ module: start, names: ["__main__"] }).flatMap((path) => filesAt(stemsOf(path, importable))),
  );
  const reached = new Set(startFiles.length > 0 ? startFiles : sourcesAmong(entries).map(({ name }) => name));
  const searchPath = [...new Set([...importable, ...starts.filter((start) => files.has(start)).map(posix.dirname)])];
  const code: AppCode = { files: new Map(), unresolved: [] };
  const seen = new Set<string>();
  for (const path of reached) {
    const facts = await factsOfEntry(files.get(path) as ArchiveEntry);
    code.files.set(path, facts);
    for (const statement of facts.imports.filter(follows)) {
      const dots = /^\.*/.exec(statement.module)?.[0].length ?? 0;
      const folders = dots > 0 ? [posix.join(path, ...Array<string>(dots).fill(".."))] : searchPath;
      // A large project has thousands of equal imports.
      const key = JSON.stringify([folders, { ...statement, place: { ...statement.place, scope: "" } }]);
      if (seen.has(key)) continue;
      seen.add(key);
      for (const stems of modulePaths(statement).map((each) => stemsOf(each, folders))) {
        const [found] = filesAt(stems);
        if (found) reached.add(found);
        else if (!stems.some((stem) => compiled.has(stem))) code.unresolved.push({ statement, stems });
      }
    }
  }
  return code;
}
