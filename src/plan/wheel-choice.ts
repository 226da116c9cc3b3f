import { oldestSystem, parseWheelName, type WheelName } from "../../common/python/wheel-tags.ts";
import type { Target } from "../../targets/table.ts";

export interface Platform {
  target: Target;
  pythonVersion: string;
  freeThreaded?: boolean;
}

function suitsPython({ pythons, abis }: WheelName, { pythonVersion, freeThreaded }: Platform): boolean {
  const minor = Number(pythonVersion.split(".")[1]);
  return pythons.some((tag) => {
    const [, kind, written] = /^(py|cp)3(\d*)$/.exec(tag) ?? [];
    const from = Number(written || 0);
    if (kind !== "cp") return kind === "py" && from <= minor && abis.includes("none");
    const exact =
      from === minor && abis.some((abi) => abi === "none" || abi === `cp3${minor}${freeThreaded ? "t" : ""}`);
    return exact || (from <= minor && abis.includes(freeThreaded ? "abi3t" : "abi3"));
  });
}

/** Lower is better: compiled before pure, as in an install, then runs on the target's oldest system, then for one CPU, then older. */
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
  platform: Platform,
): { choice: T; system: number } | undefined {
  const usable = candidates.flatMap((choice) => {
    const wheel = parseWheelName(fileName(choice));
    const system = wheel && suitsPython(wheel, platform) ? oldestSystem(wheel, platform.target.triple) : undefined;
    return wheel && system !== undefined ? [{ choice, system, rank: rank(wheel, system, platform.target) }] : [];
  });
  return usable.sort(
    (one, other) => one.rank.map((value, at) => value - (other.rank[at] as number)).find(Boolean) ?? 0,
  )[0];
}
