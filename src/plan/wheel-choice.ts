import { oldestSystem, parseWheelName, suitsPython, type WheelName } from "../../common/python/wheel-tags.ts";
import type { Target } from "../../targets/table.ts";

export interface Platform {
  target: Target;
  pythonVersion: string;
  freeThreaded?: boolean;
}

/**
 * A sort key; lower is better. In order, it prefers a wheel that is compiled, that runs on the target's oldest system,
 * that is built for one CPU, and that needs an older system.
 */
function rank(wheel: WheelName, system: number, { baseline }: Target): number[] {
  const has = (pattern: RegExp) => Number(wheel.platforms.every((tag) => pattern.test(tag)));
  return [
    has(/^any$/),
    Math.max(system, baseline?.version ?? 0),
    has(/^linux_|universal/),
    system,
    Number(wheel.abis.includes("abi3")),
  ];
}

/** The best of one package's wheels, with the oldest system that it runs on. */
export function chooseWheel<T>(
  candidates: T[],
  fileName: (candidate: T) => string,
  { target, pythonVersion, freeThreaded }: Platform,
): { choice: T; system: number } | undefined {
  const usable = candidates.flatMap((choice) => {
    const wheel = parseWheelName(fileName(choice));
    const system =
      wheel && suitsPython(wheel, pythonVersion, freeThreaded) ? oldestSystem(wheel, target.triple) : undefined;
    return wheel && system !== undefined ? [{ choice, system, rank: rank(wheel, system, target) }] : [];
  });
  return usable.sort(
    (one, other) => one.rank.map((value, at) => value - (other.rank[at] as number)).find(Boolean) ?? 0,
  )[0];
}
