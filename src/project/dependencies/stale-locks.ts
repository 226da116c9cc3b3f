import { onUserError } from "../../../common/errors.ts";
import { warn } from "../../../common/events.ts";
import { percentDecode } from "../../../common/network/credentials.ts";
import { normalizeName } from "../../../common/python/requirement.ts";
import { quoteAll } from "../../../common/suggest.ts";
import { tableAt, tablesIn, textOf, type Table } from "../../config/toml.ts";
import type { LockGraph, Needed } from "../../locks/graph.ts";
import { DRY_RUN, resolvePlan } from "../../locks/resolve.ts";
import type { Context } from "../../plan/context.ts";
import { pinOf, type Lock, type LockedPackage } from "../../plan/pylock.ts";
import { lowestPython } from "../../plan/python-range.ts";
import { rememberedForADay } from "../../toolchain/memo.ts";
import type { Declaration } from "../project.ts";
import { requirementIn } from "./declaration.ts";

// Warns of a lock that still meets every declared version, but is older than the declarations in another way.

function warnOfStale(file: string, reasons: (string | false | undefined)[], remedy: string): void {
  const given = reasons.filter(Boolean);
  if (given.length > 0) warn(`the lock ${file} is stale: ${given.join("; ")}. The build follows the lock; ${remedy}`);
}

/** `lockedRef` gives the branch or tag that a package's commit was taken from, where the lock records it. */
function changedRefs(
  { requirements, file, uv }: Declaration,
  lockedRef: (name: string) => string | undefined,
): string[] {
  return requirements.flatMap((line) => {
    const { name, url = "" } = requirementIn(line, file);
    const { rev, branch, tag } = tablesIn(tableAt(uv, "sources")?.[name])[0] ?? {};
    const wanted =
      textOf(rev ?? branch ?? tag) ?? percentDecode(/^git\+.*?\/\/[^/]*\/[^@#]*@([^#]+)/.exec(url)?.[1] ?? "");
    const locked = lockedRef(name);
    return locked === undefined || locked === wanted || (wanted && locked.startsWith(wanted))
      ? []
      : `it has \`${name}\` from ${locked || "the default branch"}, not ${wanted || "the default branch"}`;
  });
}

const unneeded = (names: string[]) => names.length > 0 && `no declared dependency needs ${quoteAll(names)}`;

export function checkGraphIsCurrent(graph: LockGraph, declaration: Declaration, needed: Needed): void {
  const { file, nodes, isOutdated, command, excluded = [] } = graph;
  // A package with a marker may be for a system or a Python that was not considered.
  const removed = nodes.filter(
    ({ name, isMain, marker }) =>
      isMain && !marker && !excluded.includes(name) && !needed.nodes.some(({ node }) => node.name === name),
  );
  const reasons = [
    isOutdated && "the project's dependencies have changed since it was made",
    ...changedRefs(declaration, (name) => nodes.find((node) => node.name === name)?.gitRef),
    unneeded(removed.map(({ name }) => name)),
  ];
  warnOfStale(file, reasons, `run \`${command}\``);
}

/** The packages that the declared requirements lead to, at the locked versions. Undefined where uv cannot tell. */
async function neededPackages(context: Context, lock: Lock, { requirements }: Declaration) {
  if (requirements.length === 0 || lock.packages.some(({ vcs, directory, archive }) => vcs ?? directory ?? archive))
    return undefined;
  const recipe = { entry: { kind: "choice" }, requiresPython: lock["requires-python"] } as const;
  const plan = { name: "the lock", recipe, requirements, constraints: lock.packages.map(pinOf), wheels: [], files: [] };
  const options = { ...DRY_RUN, target: "all", pythonVersion: lowestPython(recipe) } as const;
  const ask = async () => (await resolvePlan(context, plan, options)).map(({ name, marker }) => ({ name, marker }));
  return rememberedForADay(context, ["packages needed of a lock", plan], ask).catch(onUserError(() => undefined));
}

/** The names of those `packages` that have no marker and are not in `list`. */
function absentFrom(list: LockedPackage[], packages: LockedPackage[]): string[] {
  return packages.flatMap(({ name, marker }) => (marker || list.some((each) => each.name === name) ? [] : name));
}

/** A `pylock.toml` has no hash of what it was made from, and need not say which package needs which, so uv is asked. */
export async function checkPylockIsCurrent(
  context: Context,
  file: string,
  document: Table,
  lock: Lock,
  declaration: Declaration,
): Promise<void> {
  const entryOf = (name: string) => tablesIn(document.packages).find((each) => normalizeName(`${each.name}`) === name);
  const lockedRef = (name: string) => textOf(tableAt(entryOf(name) ?? {}, "vcs")?.["requested-revision"]);
  const needed = await neededPackages(context, lock, declaration);
  const [lacking, removed] = needed ? [absentFrom(lock.packages, needed), absentFrom(needed, lock.packages)] : [[], []];
  const reasons = [
    lacking.length > 0 && `it lacks ${quoteAll(lacking)}`,
    ...changedRefs(declaration, lockedRef),
    unneeded(removed),
  ];
  warnOfStale(file, reasons, "make the lock again, without development groups");
}
