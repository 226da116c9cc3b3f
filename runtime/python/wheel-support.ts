import { percentDecode } from "../../common/network/credentials.ts";
import { mapInParallel } from "../../common/parallel.ts";
import { assetText } from "../../common/payload/assets.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import { lastPatch, minorNumber, minorsFrom } from "../../common/python/minors.ts";
import { minorOf, rangeOfMinors, sameVersion } from "../../common/python/version.ts";
import { oldestSystem, parseWheelName, suitsPython } from "../../common/python/wheel-tags.ts";
import { unlessUvFailed, UvError, type FailedBuild } from "../../common/uv/failures.ts";
import { resolveVersion } from "../../common/uv/resolve.ts";
import type { Uv } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import type { Python } from "./probe.ts";

// After a build from source has failed: which Pythons would have got a wheel, and what to tell the user.

/** Reads the wheels' names from the lock itself, since its files may be on no index that we know. */
function minorsInLock(lock: string, { name, version = "" }: FailedBuild, triple: string): string[] {
  const wheels = (lock.match(/[\w.!+%-]+\.whl/g) ?? []).flatMap((file) => parseWheelName(percentDecode(file)) ?? []);
  const fitting = wheels.filter(
    (wheel) => wheel.name === name && sameVersion(wheel.version, version) && oldestSystem(wheel, triple) !== undefined,
  );
  return minorsFrom().filter((minor) => fitting.some((wheel) => suitsPython(wheel, minor)));
}

async function minorsOnIndex(uv: Uv, { path }: Python, { name, version }: FailedBuild): Promise<string[]> {
  const question = { python: path, failure: "no wheel", withoutDependencies: true, wheelsOnly: true };
  const found = await mapInParallel(minorsFrom(), 4, (minor) =>
    resolveVersion(uv, name, [`${name}==${version}`], { ...question, pythonVersion: lastPatch(minor) }).catch(
      unlessUvFailed,
    ),
  );
  return minorsFrom().filter((_, at) => found[at]);
}

/** The range of other Pythons for which the package that failed to build has a wheel on this platform. */
export async function pythonsWithWheel(app: App, uv: Uv, python: Python, build: FailedBuild) {
  if (!build.version) return undefined;
  const lock = await assetText(app.payload, ASSET.lock);
  const minors = lock ? minorsInLock(lock, build, app.manifest.target) : await minorsOnIndex(uv, python, build);
  return rangeOfMinors(minors.filter((minor) => minor !== minorOf(python.version)).map(minorNumber));
}

const BUILD_HINTS: Record<FailedBuild["cause"], string> = {
  missingCompiler: "needs a compiler: install one, or tell the publisher",
  missingHeader: "needs the development files of a library: install them, or tell the publisher",
  outdatedScript: "may be too old for this Python or its build tools: tell the publisher",
  unknown: "does not build on this machine: tell the publisher",
};

/** Shortens a failed build's report to three lines. Any other failure is returned as it is. */
export function explainFailedBuild(error: UvError, { manifest }: App, python: Python): UvError {
  if (!error.failedBuild) return error;
  const { name, version, cause, logLine } = error.failedBuild;
  return Object.assign(error, {
    message: `cannot install ${manifest.name}: ${version ? `${name} ${version}` : name} has no ready-made build for this system and Python ${minorOf(python.version)}, and building it from source failed`,
    detail: logLine.slice(0, 200),
    hint: `${name} ${BUILD_HINTS[cause]}; \`UVBOX_DEBUG=1\` shows the whole log`,
  });
}
