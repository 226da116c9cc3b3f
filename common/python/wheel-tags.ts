import { minorNumber } from "./minors.ts";
import { normalizeName } from "./requirement.ts";
import { normalizeVersion } from "./version.ts";

export interface WheelName {
  /** Normalised. */
  name: string;
  version: string;
  pythons: string[];
  abis: string[];
  platforms: string[];
}

export function parseWheelName(fileName: string): WheelName | undefined {
  const parts = /^([\w.]+)-([\w.!+]+)(?:-\d[\w.]*)?-([\w.]+)-([\w.]+)-([\w.]+)\.whl$/.exec(fileName);
  const [, name = "", written = "", pythons = "", abis = "", platforms = ""] = parts ?? [];
  const version = normalizeVersion(written);
  if (!version) return undefined;
  return {
    name: normalizeName(name),
    version,
    pythons: pythons.split("."),
    abis: abis.split("."),
    platforms: platforms.split("."),
  };
}

export function suitsPython({ pythons, abis }: WheelName, pythonVersion: string, freeThreaded = false): boolean {
  const minor = minorNumber(pythonVersion);
  return pythons.some((tag) => {
    const [, kind, written] = /^(py|cp)3(\d*)$/.exec(tag) ?? [];
    const from = Number(written || 0);
    if (kind !== "cp") return kind === "py" && from <= minor && abis.includes("none");
    const exact =
      from === minor && abis.some((abi) => abi === "none" || abi === `cp3${minor}${freeThreaded ? "t" : ""}`);
    return exact || (from <= minor && abis.includes(freeThreaded ? "abi3t" : "abi3"));
  });
}

const LEGACY_MANYLINUX: Record<string, string> = { "1": "_2_5", "2010": "_2_12", "2014": "_2_17" };

/** `major * 100 + minor` of the glibc, musl or macOS that a tag needs; 0 for any; undefined for another platform. */
function systemNeeded(tag: string, triple: string): number | undefined {
  if (tag === "any") return 0;
  const arm = triple.startsWith("aarch64");
  if (triple.includes("windows")) return tag === (arm ? "win_arm64" : "win_amd64") ? 0 : undefined;
  const cpu = arm ? "aarch64" : "x86_64";
  if (triple.includes("linux") && tag === `linux_${cpu}`) return 0;
  const pattern = triple.includes("darwin")
    ? `^macosx_(\\d+)_(\\d+)_(${arm ? "arm64" : "x86_64|intel|universal"}|universal2)$`
    : `^${triple.endsWith("musl") ? "musl" : "many"}linux_(\\d+)_(\\d+)_${cpu}$`;
  const modern = tag.replace(/(?<=^manylinux)\d+/, (year) => LEGACY_MANYLINUX[year] ?? year);
  const match = new RegExp(pattern).exec(modern);
  return match ? Number(match[1]) * 100 + Number(match[2]) : undefined;
}

/** The oldest system of a target that a wheel runs on, as `systemNeeded` counts; undefined where there is none. */
export function oldestSystem(wheel: WheelName, triple: string): number | undefined {
  const systems = wheel.platforms.flatMap((tag) => systemNeeded(tag, triple) ?? []);
  return systems.length > 0 ? Math.min(...systems) : undefined;
}

/** The uv wheel that runs on the most systems of a target. */
export function chooseUvWheel<T>(candidates: T[], fileName: (candidate: T) => string, triple: string): T | undefined {
  const ranked = candidates.flatMap((candidate) => {
    const wheel = parseWheelName(fileName(candidate));
    const system = wheel && oldestSystem(wheel, triple);
    return system === undefined ? [] : [{ candidate, system }];
  });
  return ranked.sort((one, other) => one.system - other.system)[0]?.candidate;
}
