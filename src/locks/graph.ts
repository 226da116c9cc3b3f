import { UserError } from "../../common/errors.ts";
import type { GitOrigin, Index } from "../../common/payload/manifest.ts";
import { formatRequirement, normalizeName, type Requirement } from "../../common/python/requirement.ts";
import { compareVersions, matches, normalizeVersion, pythonMatches } from "../../common/python/version.ts";
import type { Target } from "../../targets/table.ts";
import { isTable, textOf, type Table } from "../config/toml.ts";
import { evaluateMarker, substituteExtras } from "../plan/markers.ts";
import { bothPythons } from "../plan/python-range.ts";
import { environmentGrid, isSamePlatform } from "./environment-grid.ts";

// The locks of Poetry, PDM and Pipenv hold every group and every platform in one list. What an app needs of it is
// found as those tools find it, by following dependencies, once for each platform and each range of Pythons.

/** One version of a package in such a lock. */
export interface GraphNode {
  name: string;
  version?: string;
  /** In place of a version. Pipenv leaves a package open if its marker is false on the machine that locks. */
  range?: string;
  /** The extras that were asked of it, in a lock that does not say what they need. */
  extras?: string[];
  /** The branch or tag that its commit was taken from. */
  gitRef?: string;
  /** Whether the lock says that the project's main dependencies need it. */
  isMain?: boolean;
  /** Where the lock says that it applies. */
  marker?: string;
  requiresPython?: string;
  files: { name?: string; hash: string }[];
  /** With none of these, the default index. */
  origin: { index?: Index; git?: GitOrigin; path?: string; url?: string; subdirectory?: string };
  requirements: Requirement[];
  /** Undefined where the lock was made without that extra. */
  requirementsOf(extra: string): Requirement[] | undefined;
}

export interface LockGraph {
  file: string;
  /** What makes the lock again. */
  command: string;
  requiresPython?: string;
  nodes: GraphNode[];
  /** What is installed whether or not anything leads to it. */
  always?: Requirement[];
  /** Whether the tool may leave a needed package out of the lock, with no trace of it. */
  mayOmit?: boolean;
  /** Whether the project's own package is among what it installs. */
  holdsProject?: boolean;
  /** The project's name, where it is carried as a wheel. A locked package may depend on it. */
  carried?: string;
  /** The packages whose version may differ from what is declared. */
  overridden?: string[];
  /** The packages that are never installed, whatever needs them. */
  excluded?: string[];
  /** Whether its hash shows that the project's settings have changed since it was made. */
  isOutdated?: boolean;
}

/** A requirement of the project itself. */
export type Root = Requirement & { isDirect?: boolean };

export interface Needed {
  nodes: { node: GraphNode; marker?: string }[];
  /** What locked packages need and the lock leaves out, as old Poetry does with `setuptools`. */
  unlocked: Requirement[];
  /** The oldest Python that was considered. */
  from: string;
}

export function checkLockFormat(file: string, format: unknown, newestKnown: number): void {
  if (parseInt(String(format)) <= newestKnown) return;
  throw new UserError(
    `${file} has the format ${format}, which is newer than this uvbox`,
    "update uvbox, or export the lock to `pylock.toml`",
  );
}

/** The `[[package]]` tables of a TOML lock. */
export function packageTables(document: Table, file: string): Table[] {
  const tables = [document.package ?? []].flat();
  const isValid = (each: unknown): each is Table =>
    isTable(each) && !!textOf(each.name) && typeof (each.version ?? "") === "string";
  if (tables.every(isValid)) return tables;
  throw new UserError(`${file} is no valid lock: a package lacks its name or its version`, "make the lock again");
}

/** A list of hashes, or of tables with a `hash` and a `file` or `url`. */
export function filesIn(list: unknown): GraphNode["files"] {
  return [list ?? []].flat().flatMap((each: unknown) => {
    const { file, url, hash } = isTable(each) ? each : { file: undefined, url: undefined, hash: each };
    const name = textOf(file) ?? textOf(url)?.split("/").pop();
    return typeof hash === "string" ? [{ name, hash: hash.includes(":") ? hash : `sha256:${hash}` }] : [];
  });
}

const isFromIndex = ({ origin }: GraphNode) => !origin.git && !origin.path && !origin.url;

const orderOf = ({ version = "" }: GraphNode) => normalizeVersion(version) ?? "0";

function satisfies(node: GraphNode, { specifier }: Requirement): boolean {
  const { version = "" } = node;
  const isComparable = isFromIndex(node) && !!normalizeVersion(version);
  return !specifier || !isComparable || matches(version, specifier);
}

function staleLockError({ file, command, nodes }: LockGraph, missing: Requirement): UserError {
  const versions = nodes.flatMap(({ name, version }) => (name === missing.name && version) || []);
  return new UserError(
    `the lock ${file} is stale: it has no \`${formatRequirement({ ...missing, marker: undefined })}\`${versions.length > 0 ? `, only ${versions.join(" and ")}` : ""}`,
    `run \`${command}\`, then build again; delete the lock if it is no longer used`,
  );
}

interface Walk {
  chosen: Map<string, GraphNode>;
  unlocked: Map<string, Requirement>;
  /** The first of the project's own requirements that the lock does not meet. */
  unmet?: Requirement;
}

/** What is installed in one environment. If a requirement rules out a chosen version, the walk restarts with it `known`. */
function walk(
  graph: LockGraph,
  roots: Root[],
  extras: string[],
  environment: Record<string, string>,
  known: Requirement[] = [],
): Walk {
  const holds = (marker: string | undefined, active: string[]) =>
    !marker || evaluateMarker(substituteExtras(marker, active), environment);
  const result: Walk = { chosen: new Map(), unlocked: new Map() };
  const followed = new Set<string>();
  const queue: Root[] = [...roots, ...(graph.always ?? [])].filter(({ marker }) => holds(marker, extras));
  for (const edge of queue) {
    const { name } = edge;
    if (graph.excluded?.includes(name)) continue;
    const all = graph.nodes.filter((node) => node.name === name);
    const rank = (node: GraphNode) =>
      Number(pythonMatches(environment.python_full_version as string, node.requiresPython ?? "")) +
      2 * [edge, ...known].filter((each) => each.name === name && satisfies(node, each)).length;
    const [best] = all
      .filter(({ marker }) => holds(marker, extras))
      .sort((one, other) => rank(other) - rank(one) || compareVersions(orderOf(other), orderOf(one)));
    const node = result.chosen.get(name) ?? best;
    const isRoot = roots.includes(edge) && !graph.overridden?.includes(name);
    if (node && best && !satisfies(node, edge) && satisfies(best, edge) && !known.includes(edge)) {
      return walk(graph, roots, extras, environment, [...known, edge]);
    }
    if (isRoot && (!node || !satisfies(node, edge) || (edge.isDirect && isFromIndex(node)))) result.unmet ??= edge;
    if (all.length === 0) result.unlocked.set(name, edge);
    if (!node) continue;
    result.chosen.set(name, node);
    for (const extra of ["", ...edge.extras.map(normalizeName)].filter((each) => !followed.has(`${name}[${each}]`))) {
      followed.add(`${name}[${extra}]`);
      const further = extra ? node.requirementsOf(extra) : node.requirements;
      if (!further && isRoot) result.unmet ??= edge;
      // Old locks mark the dependencies of an extra by their marker alone.
      queue.push(
        ...[...(further ?? []), ...(extra ? node.requirements : [])].filter(({ marker }) => holds(marker, [extra])),
      );
    }
  }
  return result;
}

/** `extras` are the project's own. A lock must meet the roots on all of `targets`. */
export function neededNodes(
  graph: LockGraph,
  roots: Root[],
  extras: string[],
  targets: Target[],
  requiresPython: string | undefined,
): Needed {
  const edges = [...roots, ...(graph.always ?? []), ...graph.nodes.flatMap((node) => [node, ...node.requirements])];
  const texts = [...edges.map(({ marker }) => marker), requiresPython, graph.requiresPython];
  const grid = environmentGrid(texts.join(" "), bothPythons(requiresPython, graph.requiresPython));
  if (grid.cells.length === 0)
    throw staleLockError(graph, { name: "python", extras: [], specifier: requiresPython ?? "" });
  const walks = grid.cells.map((environment) => walk(graph, roots, extras, environment));
  const unmet = walks.find(
    (each, at) => each.unmet && targets.some(({ markers }) => isSamePlatform(markers, grid.cells[at])),
  )?.unmet;
  if (unmet) throw staleLockError(graph, unmet);
  const nodes = new Set(walks.flatMap(({ chosen }) => [...chosen.values()]));
  const unlocked = new Map(walks.flatMap((each) => [...each.unlocked]));
  return {
    nodes: [...nodes].map((node) => ({
      node,
      marker: grid.markerFor((at) => walks[at]?.chosen.get(node.name) === node),
    })),
    unlocked: [...unlocked.values()]
      .filter((edge) => !roots.includes(edge) && edge.name !== graph.carried)
      .map((edge) => ({ ...edge, extras: [], marker: grid.markerFor((at) => !!walks[at]?.unlocked.has(edge.name)) })),
    from: grid.from,
  };
}
