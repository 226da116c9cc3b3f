import { minorsFrom, OLDEST_PYTHON } from "../../common/python/minors.ts";
import { compareVersions, matches, pythonMatches } from "../../common/python/version.ts";
import { TARGETS, type Target } from "../../targets/table.ts";
import { markerEnvironment } from "../plan/markers.ts";

/** A lock that allows none of the Pythons that uv provides is still read, from this version on. */
const OLDEST_IN_LOCKS = "3.6";

/** Markers do not tell musl from glibc. */
const PLATFORMS = TARGETS.filter(({ standard }) => standard);

/** Every environment that a lock's markers can tell apart: each platform, with each range of Pythons. */
export interface Grid {
  cells: Record<string, string>[];
  /** The oldest Python among them. */
  from: string;
  /** A marker that is true in exactly these cells, by their index; undefined for all of them. */
  markerFor(holds: (cell: number) => boolean): string | undefined;
}

export function isSamePlatform(one: Record<string, string>, other: Record<string, string> | undefined): boolean {
  return one.sys_platform === other?.sys_platform && one.platform_machine === other?.platform_machine;
}

/** The first version of each range: every minor version, and both sides of each patch level that is mentioned. */
function rangeStarts(mentions: string, requiresPython: string): string[] {
  const minors = minorsFrom(OLDEST_IN_LOCKS).map((minor) => `${minor}.0`);
  const patches = [...mentions.matchAll(/(?<![\d.])(3\.\d+)\.(\d+)/g)].flatMap(([, minor, patch]) =>
    [0, 1].map((more) => `${minor}.${Number(patch) + more}`),
  );
  const allowedOf = (versions: string[]) =>
    versions.filter((version) => pythonMatches(version, requiresPython)).sort(compareVersions);
  const starts = allowedOf([...new Set([...minors, ...patches])]);
  // A range such as `>3.11,<3.12` begins with a patch level that it does not mention.
  const allowed = starts.length > 0 ? starts : allowedOf(minors.map((version) => version.replace(/0$/, "1")));
  const supported = allowed.filter((version) => matches(version, `>=${OLDEST_PYTHON}`));
  return supported.length > 0 ? supported : allowed;
}

function pythonRanges(starts: string[], holds: boolean[]): string[] {
  return starts.flatMap((start, at) => {
    if (!holds[at] || holds[at - 1]) return [];
    const end = starts[holds.indexOf(false, at)];
    const bounds = [at > 0 && `python_full_version >= '${start}'`, end && `python_full_version < '${end}'`];
    return [bounds.filter(Boolean).join(" and ")];
  });
}

function platformTests(platforms: Target[]): string[] {
  if (platforms.length === PLATFORMS.length) return [""];
  return [...Map.groupBy(platforms, ({ os }) => os)].flatMap(([os, some]) => {
    const system = `sys_platform == '${some[0]?.markers.sys_platform}'`;
    const isWhole = some.length === PLATFORMS.filter((each) => each.os === os).length;
    return isWhole
      ? [system]
      : some.map(({ markers }) => `${system} and platform_machine == '${markers.platform_machine}'`);
  });
}

/** `mentions` is any text that holds the markers in question. */
export function environmentGrid(mentions: string, requiresPython = ""): Grid {
  const starts = rangeStarts(mentions, requiresPython);
  return {
    cells: PLATFORMS.flatMap((target) => starts.map((version) => markerEnvironment(target, version))),
    from: starts[0]?.replace(/\.0$/, "") ?? "",
    markerFor(holds) {
      const rowOf = (target: Target) => starts.map((_, at) => holds(PLATFORMS.indexOf(target) * starts.length + at));
      const terms = [...Map.groupBy(PLATFORMS, (target) => rowOf(target).join()).values()].flatMap((platforms) =>
        pythonRanges(starts, rowOf(platforms[0] as Target)).flatMap((range) =>
          platformTests(platforms).map((test) => [test, range].filter(Boolean).join(" and ")),
        ),
      );
      return (terms.length > 1 ? terms.map((term) => `(${term})`).join(" or ") : terms[0]) || undefined;
    },
  };
}
