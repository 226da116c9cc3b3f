import { expect } from "bun:test";
import { rmSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { until } from "../support/processes.ts";
import { announce, trackingApp } from "../support/tracking.ts";
import { generationsIn, scenario, slowScenario, snapshot } from "../support/world.ts";

const AUTO = { "auto-update": true };
const ONE_WARNING = expect.stringMatching(/^warning: [^\n]*\n$/);

slowScenario("`dynamic` wins; `static` is the fallback; with neither to be had, the first run stops", async (w) => {
  const app = await trackingApp(w, { static: "1.0" });
  expect(await w.version(app)).toBe("2.0");
  for (const body of [undefined, "latest", "9.9"]) {
    w.wipeHome();
    announce(w, body);
    expect(await w.report(app)).toMatchObject({
      version: "1.0",
      stderr: expect.stringContaining("falling back to probe 1.0"),
    });
  }
  const strict = await trackingApp(w);
  announce(w, undefined);
  expect(await w.refused(strict)).toContain("/version.txt");
});

scenario("`self update` says what it did, and `--check` only reports", async (w) => {
  const app = await trackingApp(w);
  const update = (...flags) => w.stdout([app, "self", "update", ...flags]);
  expect(await update("--check")).toBe("probe is not installed; 2.0 is available\n");
  expect(await update()).toBe("Installed probe 2.0\n");
  announce(w, "2.0.0");
  expect(await update()).toBe("probe 2.0.0 is up to date\n");
  announce(w, "1.0");
  expect(await update("--check")).toBe("probe can be updated from 2.0 to 1.0\n");
  expect(await w.version(app)).toBe("2.0");
  expect(await update()).toBe("Updated probe from 2.0 to 1.0\n");
  announce(w, "9.9");
  expect(await w.refused([app, "self", "update"])).toContain("probe==9.9");
  expect(await w.version(app)).toBe("1.0");
});

for (const [fault, options, mended] of [
  ["a dependency that the index lacks", { requires: ["helper"] }, "2.0"],
  ["a Python that cannot be had", { python: ">=3.77" }, "1.0"],
]) {
  slowScenario(`where the latest release needs ${fault}, a first run takes an older one, and says so`, async (w) => {
    w.server.publish("probe", "1.0");
    w.server.publish("probe", "2.0", options);
    w.configure();
    const app = await w.build();
    expect(await w.report(app)).toMatchObject({
      version: "1.0",
      stderr: expect.stringContaining("warning: taking probe 1.0 in place of 2.0: "),
    });
    await w.refused([app, "self", "update"]);
    w.server.publish("helper", "1.0");
    await w.run([app, "self", "update"]);
    expect(await w.report(app)).toMatchObject({ version: mended, stderr: "" });
    w.server.publish("probe", "3.0", { requires: ["absent"] });
    expect(await w.refused(await w.build(["pypi", "probe==3.0"]))).toContain("no package named `absent`");
  });
}

slowScenario("the index gives the latest stable release, and a pre-release by `--pre`, which then stays", async (w) => {
  const app = await w.app({ package: { version: AUTO } });
  expect(await w.stdout([app, "self", "update", "--check"])).toContain("1.0 is available");
  await w.report(app);
  for (const version of ["1.10", "1.9", "2.0rc1"]) w.server.publish("probe", version);
  expect(await w.stdout([app, "self", "update"])).toBe("Updated probe from 1.0 to 1.10\n");
  expect(await w.stdout([app, "self", "update", "--pre"])).toBe("Updated probe from 1.10 to 2.0rc1\n");
  expect(await w.version(app)).toBe("2.0rc1");
  w.server.publish("probe", "2.0");
  // On a busy machine uv may need more than the two seconds that one check gets.
  await until(async () => (await w.version(app)) === "2.0", "the update");
});

scenario("a pinned build and a wheel build say why they do not update, and ask nobody", async (w) => {
  const pinned = await w.app({ package: { version: { static: "1.0" } } });
  w.configure();
  const carried = await w.build(["wheel", w.wheel("probe", "1.0")]);
  w.server.takeRequests();
  expect(await w.stdout([pinned, "self", "update"])).toContain("pins probe to 1.0");
  expect(await w.stdout([carried, "self", "update"])).toContain("get a new executable");
  expect(w.server.takeRequests()).toEqual([]);
});

slowScenario("auto-update follows the version file up and down, however it was saved", async (w) => {
  const app = await trackingApp(w, AUTO);
  await w.report(app);
  let from = "2.0";
  const utf16 = (text) => Buffer.from(text, "utf16le");
  for (const [body, version] of [
    ["\uFEFF3.0\r\n", "3.0"],
    [utf16("\uFEFF4.0\r\n"), "4.0"],
    [utf16("5.0").swap16(), "5.0"],
    [" V1.0\n\n", "1.0"],
  ]) {
    announce(w, body);
    expect(await w.report(app)).toMatchObject({ version, stderr: `Updated probe from ${from} to ${version}\n` });
    from = version;
  }
  expect((await w.report(app)).stderr).toBe("");
});

scenario("bad news costs one line, and text that is no version never reaches uv", async (w) => {
  const app = await trackingApp(w, AUTO);
  await w.report(app);
  w.server.takeRequests();
  for (const body of [
    undefined,
    "",
    "<html>Sign in</html>",
    "3.0 --no-index",
    "3.0\n4.0",
    ">=3",
    "3".repeat(1e5),
    () => {},
  ]) {
    announce(w, body);
    expect(await w.report(app)).toMatchObject({ version: "2.0", stderr: ONE_WARNING });
  }
  expect(new Set(w.server.takeRequests())).toEqual(new Set(["/version.txt"]));
});

scenario("a silent index is given up on", async (w) => {
  const app = await w.app({ package: { version: AUTO } });
  await w.report(app);
  w.server.routes.set("/simple/probe/", () => {});
  expect(await w.report(app)).toMatchObject({
    version: "1.0",
    stderr: expect.stringMatching(/^warning: .*timed out.*\n$/),
  });
});

scenario("a version that does not install, or has no script, is not tried on every start", async (w) => {
  const app = await trackingApp(w, AUTO);
  await w.report(app);
  w.server.publish("probe", "6.0", { scripts: ["renamed"] });
  for (const version of ["9.9", "6.0"]) {
    announce(w, version);
    expect(await w.report(app)).toMatchObject({ version: "2.0", stderr: ONE_WARNING });
    w.server.takeRequests();
    expect(await w.report(app)).toMatchObject({ version: "2.0", stderr: "" });
    expect(w.server.takeRequests()).toEqual(["/version.txt"]);
  }
  announce(w, "3.0");
  expect(await w.version(app)).toBe("3.0");
});

scenario("`check-interval` and `UVBOX_NO_UPDATE` make plain warm starts", async (w) => {
  const app = await trackingApp(w, { ...AUTO, "check-interval": "6h" });
  await w.report(app);
  announce(w, "3.0");
  w.server.takeRequests();
  expect(await w.version(app)).toBe("2.0");
  const sevenHoursAgo = Date.now() / 1000 - 7 * 3600;
  utimesSync(join((await w.paths(app)).installation, "last-check"), sevenHoursAgo, sevenHoursAgo);
  expect(await w.version(app, { env: { UVBOX_NO_UPDATE: "1" } })).toBe("2.0");
  expect(w.server.takeRequests()).toEqual([]);
  expect(await w.version(app)).toBe("3.0");
});

scenario("a running app keeps its files through updates, and they go once it has ended", async (w) => {
  const app = await trackingApp(w);
  const running = w.start([app, "linger"]);
  await running.says("ready");
  const generations = async () => generationsIn((await w.paths(app)).tools).length;
  for (const version of ["3.0", "4.0", "5.0"]) {
    announce(w, version);
    await w.ok([app, "self", "update"]);
  }
  expect(await generations()).toBe(3);
  running.child.stdin.end("\n");
  expect((await running.done).stdout).toMatch(/ready\s+2\.0/);
  announce(w, "1.0");
  await w.ok([app, "self", "update"]);
  expect(await generations()).toBe(2);
});

scenario("the shared cache does not grow with every update", async (w) => {
  const app = await trackingApp(w);
  for (const version of ["1.0", "2.0", "3.0", "4.0", "5.0"]) {
    announce(w, version);
    await w.ok([app, "self", "update"]);
  }
  expect(Object.keys(snapshot(w.cache)).filter((path) => path.endsWith("late.py"))).toHaveLength(2);
});

scenario("a deleted uv is fetched for the next check, but not tried on every start", async (w) => {
  const app = await w.app({ package: { version: AUTO } });
  await w.report(app);
  const { uv } = await w.paths(app);
  rmSync(uv);
  await w.report(app);
  for (const path of [uv, w.cache]) rmSync(path, { recursive: true });
  w.server.routes.delete(w.uvArchive);
  expect(await w.report(app)).toMatchObject({ version: "1.0", stderr: ONE_WARNING });
  w.server.takeRequests();
  expect([(await w.report(app)).stderr, w.server.takeRequests()]).toEqual(["", []]);
});

scenario("a start does not wait for another process's update", async (w) => {
  const app = await trackingApp(w, AUTO);
  await w.report(app);
  announce(w, "3.0");
  let isUpdating = false;
  w.server.routes.set("/simple/probe/", () => (isUpdating = true));
  w.start([app, "self", "update"]);
  await until(() => isUpdating, "the update");
  expect(await w.report(app)).toMatchObject({ version: "2.0", stderr: "" });
});

scenario("a rollback needs no network, and holds until another version is announced", async (w) => {
  const app = await trackingApp(w, AUTO);
  await w.report(app);
  expect(await w.refused([app, "self", "rollback"])).toContain("no previous version");
  announce(w, "3.0");
  await w.report(app);
  w.server.takeRequests();
  expect(await w.stdout([app, "self", "rollback"])).toBe("Rolled probe back from 3.0 to 2.0\n");
  expect(w.server.takeRequests()).toEqual([]);
  expect(await w.report(app)).toMatchObject({ version: "2.0", stderr: "" });
  rmSync((await w.paths(app)).environment, { recursive: true });
  for (const _ of [1, 2]) expect(await w.version(app)).toBe("2.0");
  announce(w, "4.0");
  expect(await w.version(app)).toBe("4.0");
});

scenario("where the current version is broken and cannot be had, the previous one runs", async (w) => {
  const app = await trackingApp(w);
  await w.report(app);
  announce(w, "3.0");
  await w.ok([app, "self", "update"]);
  for (const path of [(await w.paths(app)).environment, w.cache]) rmSync(path, { recursive: true });
  w.server.routes.delete("/simple/probe/");
  expect(await w.version(app)).toBe("2.0");
});
