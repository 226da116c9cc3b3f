import type { Requirement } from "../../common/python/requirement.ts";
import { matches } from "../../common/python/version.ts";
import { unlessUvFailed } from "../../common/uv/run.ts";
import type { Context } from "../plan/context.ts";
import { evaluateMarker, markerEnvironment } from "../plan/markers.ts";
import type { Plan } from "../plan/plan.ts";
import { OLD_SETUPTOOLS } from "../toolchain/wheel-building.ts";
import { resolveUniversally } from "./freeze.ts";
import type { LockGraph } from "./graph.ts";

// Old Poetry and old Pipenv never lock `setuptools`, and Pipenv locks only what its own machine needs.

const A_LATER_PYTHON = "3.14";

/** If an old lock leaves `setuptools` open, keeps it at a version that still has `pkg_resources`. */
export function withLegacyBound(requirement: Requirement): Requirement {
  const { name, specifier } = requirement;
  if (name !== "setuptools" || !matches(OLD_SETUPTOOLS.newest, specifier)) return requirement;
  return { ...requirement, specifier: [specifier, OLD_SETUPTOOLS.specifier].filter(Boolean).join(",") };
}

/**
 * The packages that the locked ones need on some target, and that the lock lacks. `plan` holds the lock's pins, which
 * override all metadata. Empty if uv cannot resolve them.
 */
export async function omittedPackages(
  context: Context,
  { nodes, carried }: LockGraph,
  plan: Plan,
  flags: string[],
  from: string,
): Promise<Requirement[]> {
  const recipe = { ...plan.recipe, overrides: plan.requirements };
  const constraints = nodes.some(({ name }) => name === "setuptools") ? [] : [`setuptools${OLD_SETUPTOOLS.specifier}`];
  const answer = await resolveUniversally(context, { ...plan, recipe, constraints }, flags, from).catch(unlessUvFailed);
  const pythons = recipe.python ? [from] : [from, A_LATER_PYTHON];
  const environments = context.targets.flatMap((target) => pythons.map((each) => markerEnvironment(target, each)));
  return (answer?.packages ?? [])
    .filter(({ name, version }) => version && name !== carried && !nodes.some((node) => node.name === name))
    .filter(({ marker }) => !marker || environments.some((each) => evaluateMarker(marker, each)))
    .map(({ name, version, marker }) => ({ name, extras: [], specifier: `==${version}`, marker }));
}
