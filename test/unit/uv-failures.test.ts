import { expect, test } from "bun:test";
import { join } from "node:path";
import { UvError } from "../../common/uv/failures.ts";
import { throwawayInstall } from "../../common/uv/resolve.ts";
import { publishUnbuildable } from "../support/sdists.ts";
import { PYTHON, realUv, UV_VERSION } from "../support/tools.ts";
import { scenario } from "../support/world.ts";

/** The error of a real uv that installs these requirements from the test's index. */
async function failureOf(w, version, requirements, options = {}) {
  const environment = {
    ...process.env,
    UV_NO_CONFIG: "1",
    UV_DEFAULT_INDEX: undefined,
    UV_INDEX_URL: `${w.url}/simple`,
    UV_CACHE_DIR: join(w.root, "cache"),
  };
  const uv = { path: (await realUv(version)).executable, version, environment, cwd: w.root };
  const question = { python: PYTHON.path, failure: "failed", ...options };
  return throwawayInstall(uv, requirements, [question], () => undefined).catch((error) => error);
}

for (const version of [UV_VERSION, "0.4.20"]) {
  scenario(`uv ${version}: a failure to resolve says what is lacking`, async (w) => {
    w.server.publish("helper", "1.0");
    w.server.publish("future", "1.0", { python: ">=3.98" });
    publishUnbuildable(w, "legacy", "1.0");
    const [absent, version2, future, legacy, offline] = await Promise.all([
      failureOf(w, version, ["Not_There"]),
      failureOf(w, version, ["helper==2"]),
      failureOf(w, version, ["future"]),
      failureOf(w, version, ["legacy"], { wheelsOnly: true }),
      failureOf(w, version, [`other @ ${w.url}/other-1-py3-none-any.whl`], { env: { UV_OFFLINE: "1" } }),
    ]);
    expect([absent.is("unsolvable"), absent.absentPackage.name]).toEqual([true, "not-there"]);
    expect([absent.is("missingVersion"), version2.is("missingVersion")]).toEqual([false, true]);
    expect([future.is("needsOtherPython"), future.neededPythons]).toEqual([true, ">=3.98"]);
    expect([legacy.packageWithoutWheels.name, legacy.absentPackage]).toEqual(["legacy", undefined]);
    if (version === UV_VERSION) expect([offline.is("network"), offline.is("unsolvable")]).toEqual([true, false]);
  });

  scenario(`uv ${version}: a failed build names its package and its last error`, async (w) => {
    publishUnbuildable(w, "native", "1.0", { "backend.py": "raise OSError('the disk is sad')" });
    expect((await failureOf(w, version, ["native"])).failedBuild).toEqual({
      name: "native",
      version: "1.0",
      cause: "unknown",
      logLine: "OSError: the disk is sad",
    });
  });
}

test.each([
  ["error: command 'x86_64-linux-gnu-gcc' failed: No such file or directory", "missingCompiler"],
  ["error: [Errno 2] No such file or directory: 'gcc'", "missingCompiler"],
  ["error: Microsoft Visual C++ 14.0 or greater is required.", "missingCompiler"],
  [
    "a.c:1:10: fatal error: pq.h: No such file or directory\nerror: command 'gcc' failed with exit code 1",
    "missingHeader",
  ],
  ["a.c:3:1: error: expected ';'\nerror: command '/usr/bin/gcc' failed with exit code 1", "unknown"],
  ["FileNotFoundError: [Errno 2] No such file or directory: 'README.md'", "unknown"],
  ["ModuleNotFoundError: No module named 'imp'", "outdatedScript"],
])("a build that logs %j has the cause %s", (log, cause) => {
  const output = `error: Failed to build \`native==1.0\`\n  cause: The build backend returned an error\n[stderr]\n${log}`;
  expect(new UvError("failed", output).failedBuild.cause).toBe(cause);
});
