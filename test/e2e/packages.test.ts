import { expect } from "bun:test";
import { OLDEST_UV_VERSION } from "../../src/about.ts";
import { PYTHON } from "../support/tools.ts";
import { scenario } from "../support/world.ts";

scenario("a `pypi` build fixes no version; extras and specifiers apply on the first run", async (w) => {
  w.configure();
  const app = await w.build(["pypi", "Probe[more]<2", "--script", "probe"]);
  w.server.publish("helper", "1.0");
  for (const version of ["1.0", "1.5", "2.0"])
    w.server.publish("probe", version, { requires: ['helper; extra == "more"'] });
  expect(await w.report(app)).toMatchObject({ version: "1.5", helper: "1.0" });
});

scenario("a first run asks for each index page once, and what the builder saw only guides it", async (w) => {
  w.server.publish("helper", "1.0");
  w.server.publish("probe", "1.0", { requires: ["helper"] });
  w.configure();
  const app = await w.build();
  w.server.takeRequests();
  expect(await w.report(app)).toMatchObject({ version: "1.0", helper: "1.0" });
  const pages = w.server.takeRequests().filter((path) => path.startsWith("/simple/"));
  expect(pages.sort()).toEqual(["/simple/helper/", "/simple/probe/"]);

  w.wipeHome();
  w.server.routes.delete("/simple/helper/");
  w.server.publish("other", "4.0");
  w.server.publish("probe", "2.0", { requires: ["other"] });
  expect(await w.report(app)).toMatchObject({ version: "2.0", helper: null, other: "4.0" });
});

scenario("wheels go into one environment and win over the index; name and script come from the wheel", async (w) => {
  w.server.publish("helper", "9.0");
  w.server.publish("other", "4.0");
  w.configure();
  w.wheel("helper", "3.0", { scripts: ["helping"], requires: ["other"] });
  w.wheel("probe", "2.0", { requires: ["helper"], scripts: ["tool"] });
  const app = await w.build(["wheel", "*.whl"]);
  expect(app).toContain("tool-");
  expect(await w.report(app)).toMatchObject({ version: "2.0", helper: "3.0", other: "4.0" });
  expect(await w.stdout([app, "self", "uv", "tool", "list"])).toContain("probe v2.0");
});

scenario("a wheel's extras come from the argument or the configuration", async (w) => {
  w.server.publish("helper", "1.0");
  const wheel = w.wheel("probe", "1.0", { requires: ['helper; extra == "more"'] });
  for (const [argument, name, helper] of [
    [wheel, "", null],
    [`${wheel}[more]`, "", "1.0"],
    [wheel, "probe[more]", "1.0"],
  ]) {
    w.configure({ package: { name } });
    expect((await w.report(await w.build(["wheel", argument]))).helper).toBe(helper);
  }
});

scenario("a rebuilt wheel of the same version gets an installation of its own", async (w) => {
  w.configure();
  for (const label of ["before", "after"])
    expect(await w.version(await w.build(["wheel", w.wheel("probe", "1.0", { label })]))).toBe(label);
});

scenario("among builds of a wheel for several Pythons, the machine's is used", async (w) => {
  w.configure();
  for (const minor of [PYTHON.release[1], PYTHON.release[1] + 1])
    w.wheel("probe", "1.0", { tag: `cp3${minor}-none-any`, label: `3.${minor}` });
  expect(await w.version(await w.build(["wheel", "*.whl"]))).toBe(PYTHON.minor);
});

for (const version of [undefined, OLDEST_UV_VERSION]) {
  scenario(`a dependency's script can be the entry, with uv ${version ?? "as it comes"}`, async (w) => {
    await w.server.mirrorUv(version);
    w.server.publish("probe", "1.0");
    w.server.publish("bundle", "5.0", { requires: ["probe"] });
    w.configure({ package: { name: "bundle", script: "probe" }, uv: { version } });
    expect(await w.version(await w.build(["pypi"]))).toBe("1.0");
  });
}

scenario("a missing script is named, with those that exist", async (w) => {
  w.server.publish("probe", "1.0", { scripts: ["one", "two"] });
  w.configure();
  expect(await w.refused(await w.build(["pypi", "probe", "--script", "probe"]))).toContain(
    "no script named `probe`; it has `one`, `two`\n",
  );
});

scenario("when uv fails, its own reason is shown", async (w) => {
  w.server.publish("probe", "1.0", { requires: ["helper>=2"] });
  w.server.publish("helper", "1.0");
  w.configure();
  expect(await w.refused(await w.build())).toMatch(/cannot install probe\n[^]*helper>=2/);
});

scenario("the project's indexes keep uv's meaning: order, `default`, and `explicit` never general", async (w) => {
  for (const index of ["private", "first", "fallback"])
    w.server.publish("probe", "1.0", { index, label: index, requires: ["helper"] });
  w.server.publish("helper", "1.0", { index: "fallback" });
  const entry = (name, more = "") => `[[tool.uv.index]]\nname = "${name}"\nurl = "${w.url}/${name}"\n${more}\n`;
  const indexes = entry("fallback", "default = true") + entry("private", "explicit = true") + entry("first");
  for (const version of ["", OLDEST_UV_VERSION]) {
    await w.server.mirrorUv(version || undefined);
    w.write({
      "pyproject.toml": `[tool.uvbox.uv]\nmirror = "${w.url}/uv"\nversion = "${version}"\n${indexes}`,
      "docs/page.md": "",
    });
    const app = await w.build(["pypi", "probe"], { cwd: `${w.src}/docs` });
    const env = { UV_DEFAULT_INDEX: `${w.url}/private`, UV_EXTRA_INDEX_URL: `${w.url}/private` };
    expect(await w.report(app, { env })).toMatchObject({ version: "first", helper: "1.0" });
    expect(w.server.takeRequests().filter((path) => path.startsWith("/private"))).toEqual([]);
    w.wipeHome();
  }
});

scenario("the oldest uv installs and updates", async (w) => {
  await w.server.mirrorUv(OLDEST_UV_VERSION);
  const app = await w.app({ uv: { version: OLDEST_UV_VERSION } });
  expect(await w.version(app)).toBe("1.0");
  expect(await w.stdout([app, "self", "uv", "--version"])).toContain(OLDEST_UV_VERSION);
  w.server.publish("probe", "1.1");
  await w.ok([app, "self", "update"]);
  expect(await w.version(app)).toBe("1.1");
});
