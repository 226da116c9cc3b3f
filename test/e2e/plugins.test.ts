import { expect } from "bun:test";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { publishReal } from "../support/real-packages.ts";
import { PYTHON } from "../support/tools.ts";
import { announce, trackingApp } from "../support/tracking.ts";
import { scenario, slowScenario, snapshot, unixScenario } from "../support/world.ts";

const add = (w, app, ...names) => w.ok([app, "self", "uv", "pip", "install", ...names]);
const added = async (w, app) => JSON.parse(await w.stdout([app, "self", "info", "--json"])).added;

slowScenario("what was added comes along through update, rollback and repair, and `--force` drops it", async (w) => {
  const app = await trackingApp(w, { "auto-update": true });
  w.server.publish("other", "1.0");
  w.server.publish("helper", "1.0", { requires: ["other"] });
  await w.report(app);
  announce(w, "3.0");
  await w.report(app);
  await add(w, app, "helper");
  w.server.publish("helper", "2.0");
  const plugins = { helper: "1.0", other: "1.0" };
  await w.ok([app, "self", "rollback"]);
  expect(await w.report(app)).toMatchObject({ version: "2.0", ...plugins });
  announce(w, "4.0");
  const { prefix, ...updated } = await w.report(app);
  expect([updated, await added(w, app)]).toMatchObject([{ version: "4.0", ...plugins }, "helper 1.0"]);
  rmSync(prefix, { recursive: true });
  expect(await w.report(app)).toMatchObject(plugins);
  expect(await w.stdout([app, "self", "install", "--force"])).toContain("Removed what had been added: helper 1.0");
  announce(w, "5.0");
  expect([await w.report(app), await added(w, app)]).toMatchObject([{ version: "5.0", helper: null }, undefined]);
});

slowScenario(
  "a plugin that no longer fits is named and blocks nothing, and one that was removed stays away",
  async (w) => {
    const app = await trackingApp(w);
    w.server.publish("helper", "1.0", { requires: ["probe<3"] });
    await add(w, app, "helper", w.wheel("other", "7.0"));
    announce(w, "3.0");
    expect((await w.ok([app, "self", "update"])).stderr).toMatch(
      /^warning: helper, which was added to the app, is left out: .*probe<3/m,
    );
    expect(await w.report(app)).toMatchObject({ version: "3.0", helper: null, other: "7.0" });
    expect(await added(w, app)).toBe("other 7.0, helper 1.0 (not installed)");
    await w.ok([app, "self", "uv", "pip", "uninstall", "other"]);
    await w.ok([app, "self", "rollback"]);
    expect(await w.report(app)).toMatchObject({ version: "2.0", helper: "1.0", other: null });
    w.server.publish("helper", "2.0");
    announce(w, "4.0");
    await w.ok([app, "self", "update"]);
    expect(await w.report(app)).toMatchObject({ version: "4.0", helper: "2.0", other: null });
  },
);

slowScenario(
  "a plugin comes along with its files gone from every index, disk and cache, unless it is edited",
  async (w) => {
    const app = await trackingApp(w);
    const files = {
      "helper-1.0.data/scripts/plain": "#!python\nimport sys\nprint(sys.prefix)\n",
      "helper-1.0.data/data/share/helper/a b.txt": "shared",
    };
    w.server.publish("other", "1.0");
    const wheel = w.wheel("helper", "1.0", { requires: ["other"], scripts: ["helping"], files });
    await add(w, app, "--no-cache", wheel);
    rmSync(wheel);
    w.server.routes.delete("/simple/other/");
    for (const version of ["3.0", "4.0"]) {
      announce(w, version);
      expect((await w.ok([app, "self", "update"])).stderr).not.toContain("warning");
    }
    const { prefix, ...report } = await w.report([app, "self", "run", "helping"]);
    expect([report, await added(w, app)]).toMatchObject([{ helper: "1.0", other: "1.0" }, "helper 1.0"]);
    expect((await w.stdout([app, "self", "run", "plain"])).trim()).toBe(prefix);
    expect(readFileSync(join(prefix, "share/helper/a b.txt"), "utf8")).toBe("shared");
    writeFileSync(join(prefix, "share/helper/a b.txt"), "edited");
    announce(w, "5.0");
    // It is still known by its file, so no package of that name on an index takes its place.
    w.server.publish("helper", "1.0");
    expect((await w.ok([app, "self", "update"])).stderr).toMatch(/^warning: helper, .*helper-1.0-py3-none-any.whl/m);
    await w.ok([app, "self", "uv", "pip", "uninstall", "Helper"]);
    expect(await added(w, app)).toBeUndefined();
  },
);

scenario("a plugin may hold back a dependency that the app leaves open", async (w) => {
  for (const version of ["1.0", "2.0"]) w.server.publish("other", version);
  w.server.publish("probe", "1.0", { requires: ["other"] });
  w.server.publish("helper", "1.0", { requires: ["other<2"] });
  w.configure();
  const app = await w.build();
  await add(w, app, "helper");
  w.server.publish("probe", "2.0", { requires: ["other"] });
  await w.ok([app, "self", "update"]);
  expect(await w.report(app)).toMatchObject({ version: "2.0", helper: "1.0", other: "1.0" });
});

slowScenario(
  "`pip = true` gives the app pip; what that adds is noted once, and survives the environment's loss",
  async (w) => {
    await publishReal(w, "pip");
    w.server.publish("helper", "1.0");
    const app = await w.app({ python: { pip: true } });
    await w.ok([app, "self", "python", "-m", "pip", "install", "--no-cache-dir", "-i", `${w.url}/simple`, "helper"]);
    const { prefix } = await w.report(app);
    const before = snapshot(w.home);
    await w.report(app);
    expect(snapshot(w.home)).toEqual(before);
    rmSync(prefix, { recursive: true });
    expect((await w.report(app)).helper).toBe("1.0");
  },
);

unixScenario("`--force` clears an edited package from the cache", async (w) => {
  w.server.publish("helper", "1.0");
  w.server.publish("probe", "1.0", { requires: ["helper"] });
  w.configure();
  const app = await w.build();
  const module = join((await w.report(app)).prefix, `lib/python${PYTHON.minor}/site-packages/helper/__init__.py`);
  writeFileSync(module, readFileSync(module, "utf8").replace("1.0", "6.6"));
  await w.ok([app, "self", "install", "--force"]);
  rmSync((await w.report(app)).prefix, { recursive: true });
  expect((await w.report(app)).helper).toBe("1.0");
});
