import { pythonsIn } from "../../common/python/minors.ts";
import { parseRequirement } from "../../common/python/requirement.ts";
import { orUndefined } from "../../common/best-effort.ts";
import type { Contents } from "../plan/contents.ts";
import { isNeededOn, substituteExtras } from "../plan/markers.ts";

/** A package of the bill. Several may have one name, for different Pythons. */
export interface GraphNode {
  name: string;
  /** Its `Requires-Dist` lines. Undefined where its metadata is not known. */
  requirements?: string[];
}

/** Whether a marker holds on the target, under any Python that the app may run on. */
export function holdsFor({ target, recipe }: Contents, marker: string | undefined): boolean {
  const pythons = recipe.embeddedPython ? [recipe.embeddedPython.version] : pythonsIn(recipe.requiresPython);
  return isNeededOn(target, marker, pythons);
}

/**
 * Which packages the app asks for itself, and which each package needs. It follows the requirements down from the
 * app's, with their extras. A package that this does not reach counts as the app's own.
 */
export function dependencyGraph<T extends GraphNode>(
  packages: T[],
  contents: Contents,
): { direct: Set<T>; needs: Map<T, Set<T>> } {
  const needs = new Map<T, Set<T>>();
  const extrasOf = new Map<T, string[]>();

  function required(lines: string[], extras: string[]): { node: T; extras: string[] }[] {
    // A marker that cannot be read, such as one of `platform_release`, holds if its package is in the bill.
    const applies = (marker?: string) =>
      orUndefined(() => holdsFor(contents, marker && substituteExtras(marker, extras))) ?? true;
    return lines
      .flatMap((line) => parseRequirement(line) ?? [])
      .filter(({ marker }) => applies(marker))
      .flatMap((each) =>
        packages.filter(({ name }) => name === each.name).map((node) => ({ node, extras: each.extras })),
      );
  }

  function visit(node: T, asked: string[]): void {
    const known = extrasOf.get(node);
    if (known && asked.every((extra) => known.includes(extra))) return;
    const extras = [...(known ?? []), ...asked];
    extrasOf.set(node, extras);
    const found = required(node.requirements ?? [], extras);
    // An extra may ask for further extras of its own package.
    needs.set(node, new Set(found.map((each) => each.node).filter(({ name }) => name !== node.name)));
    for (const each of found) visit(each.node, each.extras);
  }

  const declared = required(orUndefined(() => contents.declared?.()) ?? contents.requirements, []);
  for (const { node, extras } of declared) visit(node, extras);
  const direct = new Set(declared.map(({ node }) => node));
  const isNeeded = (node: T) =>
    packages.some((other) => required(other.requirements ?? [], []).some((each) => each.node === node));
  const unreached = packages.filter((node) => !needs.has(node));
  // Those that nothing needs go first. Only a cycle is left after them.
  for (const node of [...unreached.filter((each) => !isNeeded(each)), ...unreached]) {
    if (needs.has(node)) continue;
    direct.add(node);
    visit(node, []);
  }
  return { direct, needs };
}
