import { join } from "node:path";
import { UserError } from "../../../common/errors.ts";
import { LIMITS } from "../../../common/limits.ts";
import type { Index } from "../../../common/payload/manifest.ts";
import {
  formatRequirement,
  nameIn,
  normalizeName,
  parseRequirement,
  type Requirement,
} from "../../../common/python/requirement.ts";
import { isTable, readToml, stringsOf, tableAt, tablesIn, textOf, type Table } from "../../config/toml.ts";
import { checkLockFormat, filesIn, packageTables, type GraphNode, type LockGraph } from "../../locks/graph.ts";
import { firstAbout } from "../../plan/about.ts";
import { allMarkers } from "../../plan/markers.ts";
import { isOwnModule } from "../entry.ts";
import type { Reader } from "../project.ts";
import { differsFromHash } from "./content-hash.ts";
import { directSource, gitUrlOf, indexName, indexOfSource } from "./package-sources.ts";
import { specifierOfPoetry } from "./poetry-versions.ts";
import { declaredScripts, lockAt, standard } from "./standard.ts";

// `[tool.poetry]`, and `poetry.lock` in its formats 1.0 to 2.1.

function specifierIn(constraint: unknown, what: string, file: string): string {
  const specifier = specifierOfPoetry(isTable(constraint) ? "?" : String(constraint ?? "*"));
  if (specifier !== undefined) return specifier;
  throw new UserError(
    `${file}: ${JSON.stringify(constraint)} is no version constraint for ${what}`,
    'write it like `"^1.2"`',
  );
}

function pythonMarker(constraint: unknown, file: string): string | undefined {
  const test = (clause: string) => {
    const [, operator, version = ""] = /^([<>=!~]+)(.*)$/.exec(clause) ?? [];
    const isMinor = /^\d+\.\d+$/.test(version);
    // Poetry reads `>3.11` and `<=3.11` against 3.11.0, so 3.11.7 meets the first and not the second.
    if (isMinor && [">", "<="].includes(operator as string)) return `python_full_version ${operator} '${version}.0'`;
    return `${isMinor && operator !== "~=" ? "python_version" : "python_full_version"} ${operator} '${version}'`;
  };
  return specifierIn(constraint, "Python", file).split(",").filter(Boolean).map(test).join(" and ") || undefined;
}

/** Such as `linux`, `darwin|linux` or `!=win32`. */
function platformMarker(constraint: string | undefined): string | undefined {
  const test = (clause: string) =>
    `sys_platform ${clause.startsWith("!=") ? "!=" : "=="} '${clause.replace(/^[!=\s]+/, "")}'`;
  const allOf = (clauses: string) => clauses.split(",").map((clause) => test(clause.trim()));
  const alternatives = constraint === "*" ? undefined : constraint?.split(/\|\|?/);
  return alternatives?.map((each) => allOf(each).join(" and ")).join(" or ");
}

interface PoetryDependency {
  requirement: Requirement;
  isOptional: boolean;
  source?: Table;
}

/** A dependency is a constraint, a table, or a list of tables for different environments. */
function dependenciesIn(table: Table | undefined, file: string): PoetryDependency[] {
  const named = Object.entries(table ?? {}).filter(([name]) => name.toLowerCase() !== "python");
  return named.flatMap(([name, value]) =>
    [value].flat().map((each) => {
      const entry = isTable(each) ? each : { version: each };
      const platform = platformMarker(textOf(entry.platform));
      const marker = allMarkers(textOf(entry.markers), pythonMarker(entry.python, file), platform);
      const direct = directSource(entry);
      const index = textOf(entry.source) &&
        normalizeName(String(entry.source)) !== "pypi" && { index: indexName(entry.source) };
      const requirement = {
        name: normalizeName(name),
        extras: stringsOf(entry.extras, `the extras of \`${name}\` in ${file}`),
        specifier: direct ? "" : specifierIn(entry.version, name, file),
        marker,
      };
      const source = direct ?? (index || undefined);
      return {
        requirement,
        isOptional: entry.optional === true,
        source: source && { ...source, ...(Array.isArray(value) && { marker }) },
      };
    }),
  );
}

function roleOf({ priority, default: isDefault }: Table): Pick<Index, "default" | "explicit"> {
  if (priority === "explicit") return { explicit: true };
  return isDefault || priority === "default" ? { default: true } : {};
}

function originOf(source: Table | undefined): GraphNode["origin"] {
  const { type, url, subdirectory, reference, resolved_reference: commit = reference } = source ?? {};
  if (typeof url !== "string") return {};
  const inner = { subdirectory: textOf(subdirectory) };
  if (type === "git") return { git: { url: gitUrlOf(url), ref: textOf(commit), ...inner } };
  if (type === "directory" || type === "file") return { path: url, ...inner };
  if (type === "url") return { url, ...inner };
  return { index: indexOfSource({ name: reference ?? "legacy", url }, { explicit: true })[0] };
}

function nodeOf(entry: Table, oldFiles: Map<string, unknown>, file: string): GraphNode {
  const name = normalizeName(String(entry.name));
  const dependencies = dependenciesIn(tableAt(entry, "dependencies"), file);
  const extras = new Map(
    Object.entries(tableAt(entry, "extras") ?? {}).map(([extra, list]) => [
      normalizeName(extra),
      [list].flat().flatMap((line) => textOf(line) ?? []),
    ]),
  );
  const requirementsOf = (extra: string): Requirement[] | undefined => {
    const listed = (extras.get(extra) ?? []).flatMap((line) => parseRequirement(line.replace(/\s*[(;].*/, "")) ?? []);
    const locked = dependencies.filter(({ requirement }) => listed.some((each) => each.name === requirement.name));
    const own = listed.filter((each) => each.name === name);
    // The lock holds an extra's dependencies only if something asked for the extra when it was made.
    if (locked.length + own.length === 0 && extras.get(extra)?.some((line) => !line.includes(";"))) return undefined;
    return [...locked.map(({ requirement }) => requirement), ...own];
  };
  return {
    name,
    version: textOf(entry.version),
    marker: textOf(isTable(entry.markers) ? entry.markers.main : entry.markers),
    requiresPython: specifierOfPoetry(textOf(entry["python-versions"]) ?? "*"),
    files: filesIn(entry.files ?? oldFiles.get(name)),
    origin: originOf(tableAt(entry, "source")),
    requirements: dependencies.filter(({ isOptional }) => !isOptional).map(({ requirement }) => requirement),
    requirementsOf,
  };
}

/** What Poetry hashes has grown: first four keys, then `group`, then `[project]`, then `[dependency-groups]`. */
function hashedForms(pyproject: Table): Table[] {
  const { dependencies, source, extras, "dev-dependencies": dev, group } = tableAt(pyproject, "tool", "poetry") ?? {};
  const own = { dependencies, source, extras, "dev-dependencies": dev };
  const legacy = Object.fromEntries(Object.entries(own).map(([key, value]) => [key, value ?? null]));
  const keys = ["requires-python", "dependencies", "optional-dependencies"];
  const standard = Object.entries(tableAt(pyproject, "project") ?? {}).filter(([key]) => keys.includes(key));
  const modern = {
    project: standard.length > 0 ? Object.fromEntries(standard) : undefined,
    tool: { poetry: { ...own, group } },
  };
  return [
    legacy,
    { ...legacy, group: group ?? null },
    { ...legacy, group },
    modern,
    { ...modern, "dependency-groups": pyproject["dependency-groups"] },
  ];
}

export function readPoetryLock(file: string, pyproject?: Table): LockGraph {
  const document = readToml(file, LIMITS.lock);
  const metadata = tableAt(document, "metadata") ?? {};
  checkLockFormat(file, metadata["lock-version"] ?? "1", 2);
  const old = Object.entries(tableAt(metadata, "files") ?? tableAt(metadata, "hashes") ?? {});
  const oldFiles = new Map(old.map(([name, list]) => [normalizeName(name), list]));
  return {
    file,
    command: "poetry lock",
    isOutdated: pyproject && differsFromHash(metadata["content-hash"], hashedForms(pyproject), " "),
    mayOmit: parseInt(String(metadata["lock-version"] ?? "1")) < 2,
    requiresPython: specifierOfPoetry(textOf(metadata["python-versions"]) ?? "*"),
    nodes: packageTables(document, file).map((entry) => nodeOf(entry, oldFiles, file)),
  };
}

export const poetry: Reader = (project, pyproject) => {
  const { root, file } = project;
  const table = tableAt(pyproject, "tool", "poetry") ?? {};
  const declared = (...keys: string[]) => dependenciesIn(tableAt(table, ...keys, "dependencies"), file);
  const mainGroup = () => [...declared(), ...declared("group", "main")];
  const readGraph = (lock: string) => readPoetryLock(lock, pyproject);
  const isLocked = () => project.lock?.file === join(root, "poetry.lock");
  const inProject = standard(project, pyproject);
  /** In a lock, an entry of Poetry's table narrows the `[project]` requirement of its name to its own markers. */
  const narrowed = (lines: string[] = []) =>
    lines.flatMap((line) => {
      const requirement = parseRequirement(line);
      const entries = isLocked() ? mainGroup().filter((each) => each.requirement.name === requirement?.name) : [];
      if (!requirement || entries.length === 0) return line;
      return entries.map((each) =>
        formatRequirement({ ...requirement, marker: allMarkers(requirement.marker, each.requirement.marker) }),
      );
    });
  return {
    name: () => textOf(table.name),
    version: () => textOf(table.version),
    about: () => firstAbout(table, { homepage: table.repository }),
    packaged() {
      if (typeof table["package-mode"] === "boolean") return table["package-mode"];
      if (!/^poetry\b/.test(textOf(tableAt(pyproject, "build-system")?.["build-backend"]) ?? "")) return undefined;
      // Many apps use Poetry only for their dependencies, and its backend would find nothing to put into a wheel.
      const { name = "" } = project;
      return (
        !!table.packages || [normalizeName(name).replaceAll("-", "_"), name].some((each) => isOwnModule(project, each))
      );
    },
    scripts: () => (isTable(table.scripts) ? declaredScripts(pyproject, table.scripts) : undefined),
    entryPoints: () => Object.entries(tableAt(table, "plugins") ?? {}),
    sourceFolders: () => tablesIn(table.packages).flatMap(({ from }) => textOf(from) ?? []),
    pythonDependency: () => specifierIn(tableAt(table, "dependencies")?.python, "Python", file) || undefined,
    requirements() {
      if (!tableAt(pyproject, "tool", "poetry")) return undefined;
      const listed = inProject.requirements?.() ?? [];
      if (listed.length > 0 && tableAt(pyproject, "project")?.dependencies) return narrowed(listed);
      // If `[project]` has only extras, Poetry locks its own table's requirements only where they are marked dynamic.
      const isDynamic = project.dynamic.some((field) => field.endsWith("dependencies"));
      if (isLocked() && !isDynamic && inProject.extras?.()?.some(([, lines]) => lines.length > 0)) return listed;
      return [
        ...mainGroup().flatMap(({ requirement, isOptional }) => (isOptional ? [] : formatRequirement(requirement))),
        ...listed,
      ];
    },
    extras: () =>
      tableAt(pyproject, "tool", "poetry") && [
        ...Object.entries(tableAt(table, "extras") ?? {}).map(([extra, list]): [string, string[]] => {
          const names = stringsOf(list, `the extra \`${extra}\` in ${file}`).map(nameIn);
          const members = declared().filter(({ requirement }) => names.includes(requirement.name));
          return [normalizeName(extra), members.map(({ requirement }) => formatRequirement(requirement))];
        }),
        ...(inProject.extras?.() ?? []).map(([extra, lines]): [string, string[]] => [extra, narrowed(lines)]),
      ],
    sources() {
      const withSource = mainGroup().filter(({ source }) => source);
      const byName = Map.groupBy(withSource, ({ requirement }) => requirement.name);
      return [...byName].map(([name, list]) => [name, JSON.parse(JSON.stringify(list.map(({ source }) => source)))]);
    },
    indexes() {
      const indexes = tablesIn(table.source).flatMap((source) => indexOfSource(source, roleOf(source)));
      if (indexes.length === 0 || !isLocked()) return indexes;
      // Poetry never contacts a source that its lock does not use, so such a source may be gone, or be no index.
      const used = readPoetryLock(join(root, "poetry.lock")).nodes.map(({ origin }) => origin.index?.name);
      return indexes.map((index) =>
        index.default || used.includes(index.name) ? index : { ...index, explicit: true },
      );
    },
    lock: () =>
      pyproject.project || tableAt(pyproject, "tool", "poetry") ? lockAt(root, "poetry.lock", readGraph) : undefined,
  };
};
