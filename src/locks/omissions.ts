import { warn } from "../../common/events.ts";
import { summarize } from "../../common/messages.ts";
import { LOCKED_PYTHONS } from "../../common/python/minors.ts";
import { formatRequirement, nameIn, parseRequirement, type Requirement } from "../../common/python/requirement.ts";
import { matches } from "../../common/python/version.ts";
import { UvError } from "../../common/uv/failures.ts";
import type { Context } from "../plan/context.ts";
import { isNeededOn, NEVER } from "../plan/markers.ts";
import type { Plan } from "../plan/plan.ts";
import { OLD_SETUPTOOLS } from "../../common/python/optional-modules.ts";
import { resolveUniversally } from "./freeze.ts";
import type { LockGraph } from "./graph.ts";

// Old Poetry and old Pipenv never lock `setuptools`, and Pipenv locks only what its own machine needs.

/** If an old lock leaves `setuptools` open, keeps it at a version that still has `pkg_resources`. */
export function withLegacyBound(requirement: Requirement): Requirement {
  const { name, specifier } = requirement;
  if (name !== "setuptools" || !matches(OLD_SETUPTOOLS.newest, specifier)) return requirement;
  return { ...requirement, specifier: [specifier, OLD_SETUPTOOLS.specifier].filter(Boolean).join(",") };
}

/**
 * The packages that the locked ones need on some target, and that the lock lacks. `plan` holds the lock's pins, which
 * override all metadata. If uv cannot resolve them, that is a warning.
 */
export async function omittedPackages(
  context: Context,
  { file, nodes, carried }: LockGraph,
  plan: Plan,
  from: string,
): Promise<Requirement[]> {
  const requirements = plan.requirements.flatMap((line) => {
    const pin = parseRequirement(line);
    return pin ? formatRequirement({ ...pin, extras: nodes.find(({ name }) => name === pin.name)?.extras }) : [];
  });
  // An override would take a package away from its own index. Those that lie on this machine are on no index at all.
  const local = [
    ...nodes.filter(({ name }) => !requirements.map(nameIn).includes(name)).map(({ name }) => name),
    ...(carried ? [carried] : []),
  ];
  const overrides = [
    ...requirements.filter((line) => !plan.recipe.sources?.[nameIn(line)]),
    ...local.map((name) => `${name} ; ${NEVER}`),
  ];
  const recipe = { ...plan.recipe, overrides };
  const constraints = nodes.some(({ name }) => name === "setuptools") ? [] : [`setuptools${OLD_SETUPTOOLS.specifier}`];
  const pinned = { ...plan, recipe, requirements, constraints };
  const answer = await resolveUniversally(context, pinned, { anyIndex: true, pythonVersion: from }).catch(
    (error: unknown) => {
      if (!(error instanceof UvError)) throw error;
      warn(`${file} may lack packages that other systems need, and that cannot be checked: ${summarize(error)}`);
    },
  );
  const pythons = recipe.python ? [from] : [from, LOCKED_PYTHONS.to];
  return (answer?.packages ?? [])
    .filter(({ name, version }) => version && name !== carried && !nodes.some((node) => node.name === name))
    .filter(({ marker }) => context.targets.some((target) => isNeededOn(target, marker, pythons)))
    .map(({ name, version, marker }) => ({ name, extras: [], specifier: `==${version}`, marker }));
}
