import { join } from "node:path";
import { isFile } from "../../../common/files.ts";
import { LIMITS } from "../../../common/limits.ts";
import { nameIn, normalizeName, parseRequirement, type Requirement } from "../../../common/python/requirement.ts";
import { isLocalUrl } from "../../../common/python/requirements-file.ts";
import { fileUrl } from "../../../common/uv/resolver-input.ts";
import { isTable, readToml, stringsOf, tableAt, tablesIn, textOf, type Table } from "../../config/toml.ts";
import { checkLockFormat, filesIn, packageTables, type GraphNode, type LockGraph } from "../../locks/graph.ts";
import type { Reader } from "../project.ts";
import { gitUrlOf, indexOfSource, unverifiedHosts } from "./package-sources.ts";
import { lockAt } from "./standard.ts";

// `[tool.pdm]`, and `pdm.lock` up to its format 4.

function originOf({ git, revision, ref, subdirectory, path, url }: Table): GraphNode["origin"] {
  const inner = { subdirectory: textOf(subdirectory) };
  if (typeof git === "string") return { git: { url: gitUrlOf(git), ref: textOf(revision) ?? textOf(ref), ...inner } };
  const location = textOf(path) ?? textOf(url);
  return !location ? {} : isLocalUrl(location) ? { path: location, ...inner } : { url: location, ...inner };
}

function requirementsIn(entry: Table, file: string): Requirement[] {
  // PDM writes an editable dependency as pip's command line takes it.
  const lines = stringsOf(entry.dependencies, `the dependencies of ${entry.name} in ${file}`);
  return lines.flatMap(
    (line) => parseRequirement(/^-e .*#egg=([^&\s]+)/.exec(line)?.[1] ?? line) ?? parseRequirement(nameIn(line)) ?? [],
  );
}

const excludedIn = ({ excludes }: Table, file: string) =>
  stringsOf(excludes, `PDM's \`resolution.excludes\` for ${file}`).map(normalizeName);

export function readPdmLock(file: string, resolution: Table = {}): LockGraph {
  const document = readToml(file, LIMITS.lock);
  const metadata = tableAt(document, "metadata") ?? {};
  checkLockFormat(file, metadata.lock_version ?? "1", 4);
  const keyOf = ({ name, version }: Table) => `${normalizeName(String(name))} ${version}`;
  const oldFiles = new Map(
    Object.entries(tableAt(metadata, "files") ?? {}).map(([key, list]) => [
      keyOf({ name: key.split(" ")[0], version: key.split(" ")[1] }),
      list,
    ]),
  );
  const extrasOf = (entry: Table) =>
    stringsOf(entry.extras, `the extras of ${entry.name} in ${file}`).map(normalizeName);
  // A package has one more entry for each set of extras that is asked of it.
  const nodes = [...Map.groupBy(packageTables(document, file), keyOf)].map(([key, entries]): GraphNode => {
    const plain = entries.filter((each) => extrasOf(each).length === 0);
    const entry = (plain[0] ?? entries[0]) as Table;
    return {
      name: normalizeName(String(entry.name)),
      version: textOf(entry.version),
      gitRef: entry.git ? (textOf(entry.ref) ?? "") : undefined,
      isMain: plain.some(({ groups }) => Array.isArray(groups) && groups.includes("default")),
      marker: plain.length === 1 ? textOf(entry.marker) : undefined,
      requiresPython: textOf(entry.requires_python),
      files: filesIn(entries.flatMap((each) => each.files ?? oldFiles.get(key) ?? [])),
      origin: originOf(entry),
      requirements: plain.flatMap((each) => requirementsIn(each, file)),
      requirementsOf(extra) {
        const [smallest] = entries
          .filter((each) => extrasOf(each).includes(extra))
          .sort((one, other) => extrasOf(one).length - extrasOf(other).length);
        return smallest && requirementsIn(smallest, file);
      },
    };
  });
  const [target, ...others] = tablesIn(metadata.targets);
  return {
    file,
    command: "pdm lock",
    requiresPython: others.length === 0 ? textOf(target?.requires_python) : undefined,
    overridden: Object.keys(tableAt(resolution, "overrides") ?? {}).map(normalizeName),
    excluded: excludedIn(resolution, file),
    nodes,
  };
}

/** The sources of `pyproject.toml`, completed and followed by those of `pdm.toml`. The one named `pypi` is the default. */
function sourcesOf(root: string, table: Table): Table[] {
  const file = join(root, "pdm.toml");
  const pypi = (isFile(file) && tableAt(readToml(file), "pypi")) || {};
  const stored = new Map<unknown, Table>([
    ...Object.entries(pypi).filter((pair): pair is [string, Table] => isTable(pair[1])),
    ["pypi", pypi],
  ]);
  const declared = tablesIn(table.source);
  const names = new Set([...declared.map(({ name }) => name), ...(pypi.ignore_stored_index ? [] : stored.keys())]);
  return [...names].map((name) => {
    const source: Table = { name, ...stored.get(name), ...declared.find((each) => each.name === name) };
    return { ...source, url: textOf(source.url)?.replace(/^(file:\/*)?\$\{PROJECT_ROOT\}/, () => fileUrl(root)) };
  });
}

export const pdm: Reader = ({ root, file }, pyproject) => {
  const table = tableAt(pyproject, "tool", "pdm") ?? {};
  const readGraph = (lock: string) => readPdmLock(lock, tableAt(table, "resolution"));
  return {
    indexes: () =>
      sourcesOf(root, table).flatMap((source) =>
        indexOfSource(source, source.name === "pypi" ? { default: true } : {}),
      ),
    insecureHosts: () => unverifiedHosts(sourcesOf(root, table)),
    excluded: () => excludedIn(tableAt(table, "resolution") ?? {}, file),
    lock: () => (pyproject.project ? lockAt(root, "pdm.lock", readGraph) : undefined),
  };
};
