import { expect } from "bun:test";
import { existsSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { releasedBuilder } from "../support/released.ts";
import { announce, trackingApp } from "../support/tracking.ts";
import { generationsIn, slowUnixScenario, unixScenario } from "../support/world.ts";

const versionAt = async (w, python) => (await w.stdout([python, "-c", "import probe; print(probe.VERSION)"])).trim();

async function moveTo(w, app, ...versions) {
  for (const version of versions) {
    announce(w, version);
    await w.ok([app, "self", "update"]);
  }
}

unixScenario("a recorded path leads to the current version after updates, a rollback and a repair", async (w) => {
  const app = await trackingApp(w);
  await w.report(app);
  const { python, tools } = await w.paths(app);
  await moveTo(w, app, "3.0", "4.0", "5.0");
  expect([await versionAt(w, python), await w.version(join(dirname(python), "probe"))]).toEqual(["5.0", "5.0"]);
  expect(generationsIn(tools)).toHaveLength(2);
  await w.ok([app, "self", "rollback"]);
  expect(await versionAt(w, python)).toBe("4.0");
  const latest = await w.paths(app);
  rmSync(dirname(latest.environment), { recursive: true });
  await w.report(app);
  expect([await versionAt(w, python), await versionAt(w, latest.python)]).toEqual(["4.0", "4.0"]);
});

slowUnixScenario("an app that was started by a recorded path keeps its own files", async (w) => {
  const app = await trackingApp(w);
  await w.report(app);
  const { python } = await w.paths(app);
  await moveTo(w, app, "3.0", "4.0");
  const running = w.start([python, "-c", "from probe.cli import main; main()", "linger"]);
  await running.says("ready");
  await moveTo(w, app, "5.0", "1.0", "3.0");
  running.child.stdin.end("\n");
  expect((await running.done).stdout).toBe("ready\n4.0\n");
});

slowUnixScenario(
  "the released executable harms neither the installation nor, for long, the recorded paths",
  async (w) => {
    const app = await trackingApp(w);
    const old = await w.build(undefined, { builder: await releasedBuilder() });
    await w.report(old);
    const { python } = await w.paths(app);
    w.server.publish("helper", "1.0");
    await w.ok([old, "self", "uv", "pip", "install", "helper"]);
    await moveTo(w, app, "3.0", "4.0");
    expect(await w.report(old)).toMatchObject({ version: "4.0", helper: "1.0", stderr: "" });
    for (const act of [
      () => w.ok([old, "self", "cache", "prune"]),
      () => moveTo(w, old, "5.0"),
      () => w.ok([old, "self", "rollback"]),
    ]) {
      await act();
      const { version, stderr, prefix } = await w.report(app);
      expect([stderr, await versionAt(w, python), existsSync(join(prefix, "../generation.json"))]).toEqual([
        "",
        version,
        true,
      ]);
    }
    await moveTo(w, old, "1.0");
    await moveTo(w, app, "2.0");
    expect((await w.report(app)).helper).toBe("1.0");
  },
);
