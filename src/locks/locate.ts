import { basename, dirname } from "node:path";
import { step, warn } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { summarize } from "../../common/messages.ts";
import type { Index } from "../../common/payload/manifest.ts";
import { gitRequirementUrl } from "../../common/payload/remote.ts";
import { formatRequirement, type Requirement } from "../../common/python/requirement.ts";
import { sameVersion } from "../../common/python/version.ts";
import { quoteAll } from "../../common/suggest.ts";
import { UvError } from "../../common/uv/failures.ts";
import type { Table } from "../config/toml.ts";
import { localPath } from "../files/patterns.ts";
import type { Context } from "../plan/context.ts";
import type { Dependencies } from "../plan/plan.ts";
import { fileNameIn, filesOf, pinOf, type LockedFile, type LockedPackage } from "../plan/pylock.ts";
import { isNetworkFailure } from "../toolchain/memo.ts";
import { adoptLock } from "./adopt.ts";
import { resolveUniversally } from "./freeze.ts";
import type { GraphNode, LockGraph, Needed } from "./graph.ts";
import { omittedPackages, withLegacyBound } from "./omissions.ts";

// The locks of Poetry, PDM and Pipenv name files but not their addresses, so uv looks each pinned version up.

type Chosen = Needed["nodes"][number];

const COMMIT = /^[0-9a-f]{40,}$/i;

function pinnedRequirement({ node: { name, version, range, origin }, marker }: Chosen): string {
  const fragment = origin.subdirectory ? `#subdirectory=${origin.subdirectory}` : "";
  const url = origin.git ? gitRequirementUrl(origin.git) : origin.url && origin.url + fragment;
  return formatRequirement({ name, marker, url, specifier: version ? `==${version}` : range });
}

const sha256Hashes = ({ files }: GraphNode) =>
  files.map(({ hash }) => hash).filter((hash) => hash.startsWith("sha256:"));

const hashedPin = (chosen: Chosen) => [pinnedRequirement(chosen), ...sha256Hashes(chosen.node)].join(" --hash=");

/** The lock's entry for a package that uv need not look up. */
function withoutLookup({ node, marker }: Chosen, folder: string): LockedPackage | undefined {
  const { name, origin } = node;
  const { git, subdirectory } = origin;
  if (git?.ref && COMMIT.test(git.ref))
    return { name, marker, vcs: { type: "git", url: git.url, subdirectory: git.subdirectory, "commit-id": git.ref } };
  if (!origin.path) return undefined;
  const path = localPath(origin.path, folder);
  const [hash] = sha256Hashes(node);
  const hashes: LockedFile["hashes"] = hash ? { sha256: hash.slice("sha256:".length) } : {};
  return isFile(path)
    ? { name, marker, archive: { path, hashes } }
    : { name, marker, directory: { path, subdirectory } };
}

/** Keeps the files that the lock lists by name. This matters for old locks, whose hashes are not sha256. */
function keepNamedFiles(locked: LockedPackage, { files }: GraphNode): LockedPackage {
  const isNamed = (file: LockedFile | undefined) => !!file && files.some(({ name }) => name === fileNameIn(file));
  if (!filesOf(locked).some(isNamed)) return locked;
  return { ...locked, wheels: locked.wheels?.filter(isNamed), sdist: isNamed(locked.sdist) ? locked.sdist : undefined };
}

/** The lock's indexes, and each package's. An index that is already configured keeps its name, which its login uses. */
function sourcesOf({ settings }: Context, chosen: Chosen[]): { sources?: Table; indexes: Index[] } {
  const indexes = [...settings.indexes];
  const address = (url: string) => url.replace(/\/\/[^/@]*@/, "//").replace(/\/+$/, "");
  const sources = chosen.flatMap(({ node: { name, origin } }) => {
    const { index } = origin;
    if (!index) return [];
    const known = indexes.find(
      (each) => each.name && (address(each.url) === address(index.url) || each.name === index.name),
    );
    if (!known) indexes.push(index);
    return [[name, { index: (known ?? index).name }]];
  });
  return { indexes, sources: sources.length > 0 ? Object.fromEntries(sources) : undefined };
}

/** Finds the files of the needed packages. If the index cannot be reached, gives pins with hashes instead of a lock. */
export async function locateNodes(
  context: Context,
  graph: LockGraph,
  needed: Needed,
  python: string | undefined,
): Promise<Dependencies> {
  const folder = dirname(graph.file);
  const direct = needed.nodes.flatMap((chosen) => withoutLookup(chosen, folder) ?? []);
  const remote = needed.nodes.filter((chosen) => !withoutLookup(chosen, folder));
  const { sources, indexes } = sourcesOf(context, remote);
  const requirements = remote.map(pinnedRequirement);
  const addUnlocked = (unlocked: Requirement[]) => {
    const names = quoteAll([...new Set(unlocked.map(({ name }) => name))]);
    if (names) warn(`${graph.file} leaves out ${names}, which locked packages need; the newest that fits is taken`);
    requirements.push(...unlocked.map(formatRequirement));
  };
  addUnlocked(needed.unlocked.map(withLegacyBound));
  const open = remote.flatMap(({ node }) => (node.range === undefined ? [] : node.name));
  if (open.length > 0) warn(`${graph.file} fixes no version of ${quoteAll(open)}; the newest that fits is taken`);
  const constraints = remote.map(hashedPin);
  const recipe = { sources, python, requiresPython: `>=${needed.from}`, entry: { kind: "choice" } } as const;
  const plan = { name: basename(graph.file), recipe, requirements, constraints, wheels: [], files: [] };
  step(`Looking up the packages of ${basename(graph.file)}`);
  try {
    const withIndexes = { ...context, settings: { ...context.settings, indexes } };
    // Every file is checked against the lock's hash, so a version may come from any index, as in Poetry and PDM.
    const options = { withoutDependencies: true, anyIndex: true, pythonVersion: needed.from };
    const lookUp = () => resolveUniversally(withIndexes, plan, options);
    const first = await lookUp();
    const found = graph.mayOmit ? await omittedPackages(withIndexes, graph, plan, first.from) : [];
    const omitted = found.filter(({ name }) => !needed.unlocked.some((each) => each.name === name));
    addUnlocked(omitted);
    const { packages, from } = omitted.length > 0 ? await lookUp() : first;
    const located = packages.map((locked) => {
      const chosen = remote.find(
        ({ node }) =>
          node.name === locked.name && (!node.version || !locked.version || sameVersion(node.version, locked.version)),
      );
      return chosen ? { ...keepNamedFiles(locked, chosen.node), marker: chosen.marker } : locked;
    });
    return { ...(await adoptLock(context, [...located, ...direct], folder, python)), requiresPython: `>=${from}` };
  } catch (error) {
    if (error instanceof UvError && error.is("unsolvable") && error.is("missingVersion"))
      throw Object.assign(error, {
        hint: `the index lacks a locked version: run \`${graph.command}\`, or use an index that has it`,
      });
    if (!isNetworkFailure(error)) throw error;
    warn(`the index cannot be reached, so the first run will look up the files of ${graph.file}: ${summarize(error)}`);
    const { lock, ...carried } = await adoptLock(context, direct, folder, python);
    return {
      ...carried,
      requirements: [...requirements, ...lock.map(pinOf), ...carried.requirements],
      constraints,
      sources,
    };
  }
}
