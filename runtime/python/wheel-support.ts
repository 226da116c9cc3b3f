import { percentDecode } from "../../common/network/credentials.ts";
import { mapInParallel } from "../../common/parallel.ts";
import { assetText } from "../../common/payload/assets.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import { minorOf, rangeOfMinors, sameVersion } from "../../common/python/version.ts";
import { oldestSystem, parseWheelName, type WheelName } from "../../common/python/wheel-tags.ts";
import { runUv, unlessUvFailed, UvError, type Uv } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import type { Python } from "./probe.ts";

// After a build from source has failed: which Pythons would have got a wheel.

const MINORS = Array.from({ length: 10 }, (_, at) => 8 + at);

export interface FailedBuild {
  name: string;
  /** Undefined for a repository or a folder. */
  version?: string;
}

export function failedBuild({ output }: UvError): FailedBuild | undefined {
  const [, name, version] = /Failed to (?:download and )?build:? `([\w.-]+)(?:==([^`\s]+))?/.exec(output) ?? [];
  const ranBackend = /build backend|Build backend/.test(output);
  return name && ranBackend ? { name: normalizeName(name), version } : undefined;
}

/** A lock names its files, and they may be on no index that we know. */
function minorsInLock(lock: string, { name, version = "" }: FailedBuild, triple: string): number[] {
  const wheels = (lock.match(/[\w.!+%-]+\.whl/g) ?? []).flatMap((file) => parseWheelName(percentDecode(file)) ?? []);
  const fitting = wheels.filter(
    (wheel) => wheel.name === name && sameVersion(wheel.version, version) && oldestSystem(wheel, triple) !== undefined,
  );
  const suits = ({ pythons, abis }: WheelName, minor: number) =>
    pythons.some((tag) => (abis.includes("abi3") ? Number(tag.slice("cp3".length)) <= minor : tag === `cp3${minor}`));
  return MINORS.filter((minor) => fitting.some((wheel) => suits(wheel, minor)));
}

async function minorsOnIndex(uv: Uv, python: Python, { name, version }: FailedBuild): Promise<number[]> {
  const hasWheel = (minor: number) => {
    const args = [
      "pip",
      "compile",
      "-",
      "--no-deps",
      "--only-binary=:all:",
      `--python=${python.path}`,
      `--python-version=3.${minor}.99`,
    ];
    return runUv(uv, "no wheel", args, { input: `${name}==${version}` }).catch(unlessUvFailed);
  };
  const answers = await mapInParallel(MINORS, 4, hasWheel);
  return MINORS.filter((_, at) => answers[at] !== undefined);
}

/** The other Pythons for which that version has a wheel on this platform, as a range. */
export async function pythonsWithWheel(
  app: App,
  uv: Uv,
  python: Python,
  build: FailedBuild,
): Promise<string | undefined> {
  if (!build.version) return undefined;
  const lock = await assetText(app.payload, ASSET.lock);
  const minors = lock ? minorsInLock(lock, build, app.manifest.target) : await minorsOnIndex(uv, python, build);
  return rangeOfMinors(minors.filter((minor) => `3.${minor}` !== minorOf(python.version)));
}

/** How a build script ends that was written for an earlier Python or setuptools. */
const OUTDATED = /^(Import|ModuleNotFound|Attribute|Name|Syntax)Error\b/;

/** In three lines; `UVBOX_DEBUG` has shown the rest. */
export class BuildFailure extends UvError {
  constructor(app: string, build: FailedBuild, python: Python, { output }: UvError) {
    super(
      `cannot install ${app}: ${[build.name, build.version].filter(Boolean).join(" ")} has no ready-made build for this system and Python ${minorOf(python.version)}, and building it from source failed`,
      output,
    );
    const said = output
      .split("\n")
      .map((line) => line.replace(/^[\s│]+/, ""))
      .filter((line) => line && !/^(hint|help):|^\[std(out|err)\]/.test(line));
    const reason =
      said.findLast(
        (line) => /error|not found|no such/i.test(line) && !/^(error: Failed to|cause:|[×├╰])/.test(line),
      ) ?? said.at(-1);
    const advice = OUTDATED.test(reason ?? "")
      ? "may be too old for this Python or its build tools, which no compiler mends: tell the publisher"
      : "needs a compiler and its libraries: install them, or tell the publisher";
    Object.assign(this, {
      detail: reason?.slice(0, 200),
      hint: `${build.name} ${advice}; \`UVBOX_DEBUG=1\` shows the whole log`,
    });
  }
}
