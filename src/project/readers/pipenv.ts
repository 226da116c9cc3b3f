import { dirname, join } from "node:path";
import { parseEnv } from "node:util";
import { orUndefined } from "../../../common/best-effort.ts";
import { UserError } from "../../../common/errors.ts";
import { isFile } from "../../../common/files.ts";
import { LIMITS } from "../../../common/limits.ts";
import type { Index } from "../../../common/payload/manifest.ts";
import {
  formatRequirement,
  nameIn,
  normalizeName,
  parseRequirement,
  type Requirement,
} from "../../../common/python/requirement.ts";
import { readText } from "../../../common/text.ts";
import { isTable, readToml, stringsOf, tableAt, tablesIn, textOf, type Table } from "../../config/toml.ts";
import { localPath } from "../../files/patterns.ts";
import { filesIn, type GraphNode, type LockGraph } from "../../locks/graph.ts";
import { allMarkers } from "../../plan/markers.ts";
import type { Declaration, Reader } from "../project.ts";
import { differsFromHash } from "./content-hash.ts";
import {
  addressOf,
  directSource,
  indexName,
  indexOfSource,
  isPublicIndex,
  unverifiedHosts,
} from "./package-sources.ts";
import { lockAt } from "./standard.ts";

// `Pipfile` and `Pipfile.lock`.

const MARKER_KEY = /^(os_name|sys_platform|platform_\w+|python_(full_)?version|implementation_\w+)$/;

function readLockJson(file: string): Table {
  const text = readText(file, LIMITS.lock);
  const document: unknown = orUndefined(() => JSON.parse(text));
  if (isTable(document)) return document;
  throw new UserError(`${file} is no valid lock`, "run `pipenv lock`, then build again");
}

function readPipfile(root: string): Table | undefined {
  return isFile(join(root, "Pipfile")) ? readToml(join(root, "Pipfile")) : undefined;
}

/** The Pipfile's sources and `[requires]`, which its lock repeats. */
function settingsOf(root: string): { sources: Table[]; requires: Table } {
  const table = readPipfile(root) ?? tableAt(readLockJson(join(root, "Pipfile.lock")), "_meta") ?? {};
  const dotenv = isFile(join(root, ".env")) ? parseEnv(readText(join(root, ".env"), LIMITS.configuration, true)) : {};
  const sources = tablesIn(table.source ?? table.sources).map((each) => ({ ...each, url: addressOf(each, dotenv) }));
  return { sources, requires: tableAt(table, "requires") ?? {} };
}

/** Pipenv takes a package from the first source, unless it names another. */
function pipenvIndexes(root: string): Index[] {
  const [first = {}, ...others] = settingsOf(root).sources;
  const main = indexOfSource(first, { default: true });
  const entries = tablesIn(Object.values(tableAt(readPipfile(root) ?? {}, "packages") ?? {}).flat());
  const named = entries.map(({ index }) => index);
  const further = others.flatMap((source) => {
    // A private first source replaces the public index. If a package names the public one, it must be listed again.
    const isHidden = main.length > 0 && named.includes(source.name) && isPublicIndex(String(source.url));
    return isHidden
      ? { name: indexName(source.name), url: String(source.url), explicit: true }
      : indexOfSource(source, { explicit: true });
  });
  return [...main, ...further];
}

/** Newer versions of Pipenv normalise the packages' names first. With no source written, the lock has the default one. */
function isOutdated(root: string, meta: Table): boolean {
  const pipfile = readPipfile(root);
  if (!pipfile) return false;
  const { source, requires = {}, packages = {}, "dev-packages": develop = {}, ...rest } = pipfile;
  const categories = Object.entries(rest).filter(
    ([key]) => !["scripts", "pipfile", "pipenv", "default", "develop"].includes(key),
  );
  const sections = [["default", packages], ["develop", develop], ...categories] as [string, Table][];
  const normalised = sections.map(([key, table]) => [
    key,
    Object.fromEntries(Object.entries(table).map(([name, value]) => [normalizeName(name), value])),
  ]);
  const forms = [sections, sections.slice(0, 2), normalised].flatMap((each) =>
    [source ?? {}, meta.sources].map((sources) => ({ _meta: { sources, requires }, ...Object.fromEntries(each) })),
  );
  return differsFromHash(tableAt(meta, "hash")?.sha256, forms, "");
}

function packagesIn(table: Table | undefined, root: string): { requirement: Requirement; entry: Table }[] {
  const all = Object.entries(table ?? {}).map(([name, value]) => {
    const entry = isTable(value) ? value : { version: value };
    const tests = Object.entries(entry).flatMap(([key, test]) => (MARKER_KEY.test(key) ? `${key} ${test}` : []));
    const version = (textOf(entry.version) ?? "").replace(/^\*$|\s/g, "").replace(/^\d/, "==$&");
    const extras = [
      ...(parseRequirement(name)?.extras ?? []),
      ...stringsOf(entry.extras, `the extras of ${name} in the Pipfile`),
    ];
    const marker = allMarkers(textOf(entry.markers), ...tests);
    return { entry, requirement: { name: nameIn(name), extras, specifier: version, marker } };
  });
  // The project itself is carried anyway.
  return all.filter(({ entry }) => localPath(textOf(directSource(entry)?.path) ?? "..", root) !== root);
}

const explicitIndex = (entry: Table, indexes: Index[]) =>
  indexes.find(({ name, explicit }) => explicit && name === indexName(entry.index));

/** `[packages]`, and no other category. */
function pipfileDeclaration(root: string): Declaration {
  const file = join(root, "Pipfile");
  const packages = packagesIn(tableAt(readPipfile(root) ?? {}, "packages"), root);
  const indexes = pipenvIndexes(root);
  const sources = packages.flatMap(({ requirement, entry }) => {
    const index = explicitIndex(entry, indexes)?.name;
    const source = directSource(entry) ?? (index && { index });
    return source ? [[requirement.name, JSON.parse(JSON.stringify(source))]] : [];
  });
  const requirements = packages.map(({ requirement }) => formatRequirement(requirement));
  return { file, requirements, uv: { sources: Object.fromEntries(sources) } };
}

export function readPipenvLock(file: string): LockGraph {
  const root = dirname(file);
  const indexes = pipenvIndexes(root);
  const document = readLockJson(file);
  const entries = tableAt(document, "default") ?? {};
  const packages = packagesIn(entries, root);
  const nodes = packages.map(({ requirement, entry }): GraphNode => {
    const { git, rev, path, url, subdirectory } = (directSource(entry) ?? {}) as Record<string, string | undefined>;
    const version = /^=+([^,*]+)$/.exec(requirement.specifier)?.[1];
    const repository = git ? { url: git, ref: rev, subdirectory } : undefined;
    return {
      name: requirement.name,
      version,
      range: version || git || path || url ? undefined : requirement.specifier,
      extras: requirement.extras,
      files: filesIn(entry.hashes),
      origin: { git: repository, path, url, subdirectory, index: explicitIndex(entry, indexes) },
      requirements: [],
      // The lock is flat: what an extra needs is among its entries.
      requirementsOf: () => [],
    };
  });
  return {
    file,
    command: "pipenv lock",
    nodes,
    mayOmit: true,
    isOutdated: isOutdated(root, tableAt(document, "_meta") ?? {}),
    holdsProject: packages.length < Object.keys(entries).length,
    always: packages.map(({ requirement }) => requirement),
  };
}

export const pipenv: Reader = (project) => {
  const { root } = project;
  const isInUse = () =>
    project.lock
      ? project.lock.readGraph === readPipenvLock
      : !project.packaged && !project.hasStandardDependencies && isFile(join(root, "Pipfile"));
  return {
    python() {
      if (!isInUse() || project.requirementsFile || project.packaged) return undefined;
      const { python_version: minor, python_full_version: full = minor } = settingsOf(root).requires;
      return /^[23]\.\d+/.exec(textOf(full) ?? "")?.[0];
    },
    pipfile: () => (isInUse() ? pipfileDeclaration(root) : undefined),
    indexes: () => (isInUse() ? pipenvIndexes(root) : []),
    insecureHosts: () => (isInUse() ? unverifiedHosts(settingsOf(root).sources) : []),
    lock: () => lockAt(root, "Pipfile.lock", readPipenvLock),
  };
};
