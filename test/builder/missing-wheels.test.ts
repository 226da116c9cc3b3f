import { expect } from "bun:test";
import { existsSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "../../src/index.ts";
import { TARGETS } from "../../targets/table.ts";
import { publishUnbuildable } from "../support/sdists.ts";
import { PYTHON } from "../support/tools.ts";
import { linuxScenario, scenario } from "../support/world.ts";

const [LINUX, MAC, WINDOWS] = ["x86_64-unknown-linux-gnu", "aarch64-apple-darwin", "x86_64-pc-windows-msvc"];
const PLATFORMS = { [LINUX]: "manylinux_2_17_x86_64", [MAC]: "macosx_11_0_arm64", [WINDOWS]: "win_amd64" };
const EMBED = ["pypi", "probe", "--embed", "dependencies", "--no-archive"];
const ALL = [...EMBED, "--target", Object.keys(PLATFORMS).join()];

function publishNative(w, name, version, minor, triples = Object.keys(PLATFORMS)) {
  for (const triple of triples)
    w.server.publish(name, version, { tag: `cp3${minor}-cp3${minor}-${PLATFORMS[triple]}` });
}

async function wheelsOf({ artifacts }) {
  const { assets } = await inspect(artifacts.at(-1).path);
  return assets.flatMap(({ name }) => /^wheels\/(.*)\.whl$/.exec(name)?.[1] ?? []);
}

for (const flags of [[], ["--lock"]]) {
  scenario(`all missing wheels are named at once, and each way out works ${flags}`, async (w) => {
    w.server.publish("probe", "1.0", { requires: ["native", "rusty"] });
    publishNative(w, "native", "1.0", 11);
    publishNative(w, "native", "2.0", 11, [LINUX]);
    publishNative(w, "rusty", "1.0", 11);
    publishNative(w, "rusty", "2.0", 11, [LINUX, WINDOWS]);
    for (const name of ["native", "rusty"]) publishNative(w, name, "2.0", 12);
    const marks = ["native", "rusty"].map((name) => publishUnbuildable(w, name, "2.0"));
    w.configure({ python: { version: "3.11" } });
    const said = await w.refusedBuild([...ALL, ...flags]);
    expect(said).toContain(`  native 2.0: ${MAC}, ${WINDOWS}\n  rusty 2.0: ${MAC}\n`);
    expect(said).toContain("`native==1.0`, `rusty==1.0`");
    expect(said).toContain(`--skip-target ${MAC},${WINDOWS}`);
    if (flags.length === 0) expect(said).toContain('[python] version = "3.12"');
    expect(marks.filter(existsSync)).toEqual([]);

    expect((await w.dist([...ALL, ...flags, "--skip-target", `${MAC},${WINDOWS}`])).artifacts).toHaveLength(1);
    w.write({ "pins.txt": "native==1.0\nrusty==1.0\n" });
    w.configure({ python: { version: "3.11" }, package: { constraints: { static: "pins.txt" } } });
    expect(await wheelsOf(await w.dist([...ALL, ...flags]))).toContain("native-1.0-cp311-cp311-win_amd64");
  });
}

linuxScenario("with no Python named, the newest that has every wheel is carried", async (w) => {
  const minor = PYTHON.release[1] - 1;
  const targets = TARGETS.filter(({ triple }) => triple in PLATFORMS);
  const builds = [minor + 2, minor + 1, minor].flatMap((each) =>
    targets.map((target) => ({ target, release: [3, each, 1] })),
  );
  w.server.publish("probe", "1.0", { requires: ["native"] });
  for (const each of [minor, minor + 1]) publishNative(w, "native", "1.0", each);
  publishNative(w, "native", "1.0", minor + 2, [LINUX]);
  w.configure({ variables: [await w.server.mirrorPython(builds.filter(({ target }) => target.os !== "windows"))] });
  const result = await w.dist([...EMBED, "--embed", "python", "--target", `${LINUX},${MAC}`]);
  expect((await inspect(result.artifacts[0].path)).recipe.embeddedPython.version).toBe(`3.${minor + 1}.1`);
});

scenario("an sdist with native code and no wheels at all is not built for another system", async (w) => {
  w.server.publish("probe", "1.0", { requires: ["native"] });
  const mark = publishUnbuildable(w, "native", "1.0", { "setup.py": "setup(ext_modules=[])" });
  w.configure();
  expect(await w.refusedBuild([...EMBED, "--target", MAC])).toContain(`native 1.0: ${MAC}`);
  expect(existsSync(mark)).toBe(false);
});

for (const flags of [[], ["--lock"]]) {
  scenario(`markers on the system's release count as on the oldest supported one ${flags}`, async (w) => {
    const on = (test) => `sys_platform == "darwin" and platform_release ${test}`;
    const requires = [`current; ${on('>= "20.0"')}`, `ancient; ${on('< "13.0"')}`, `future; ${on('>= "24.0"')}`];
    w.server.publish("probe", "1.0", { requires });
    w.server.publish("current", "1.0", { requires: ["helper"] });
    for (const name of ["ancient", "future", "helper"]) w.server.publish(name, "1.0");
    w.configure();
    const wheels = await wheelsOf(await w.dist([...EMBED, "--target", MAC, ...flags]));
    expect(wheels.map((name) => name.split("-")[0])).toEqual(["current", "helper", "probe"]);
  });
}

linuxScenario("names that differ only in case are refused for macOS and Windows alone", async (w) => {
  w.configure();
  w.write({ "main.py": "", "Data/a": "", "data/b": "" });
  for (const target of [MAC, WINDOWS])
    expect(await w.refusedBuild(["project", "--target", target])).toContain("`Data` and `data` differ only in case");
  expect(existsSync(await w.build(["project"]))).toBe(true);
});

scenario("Apple silicon takes less than other systems", async (w) => {
  w.configure();
  truncateSync(w.write({ huge: "", "main.py": "" }), 1800 * 2 ** 20);
  expect(await w.refusedBuild(["project", "--target", MAC])).toContain("runs none past 1.75 GiB");
  expect(existsSync(join(w.src, "dist"))).toBe(false);
});

scenario("every target on which the dependencies cannot be met is named at once", async (w) => {
  w.server.publish("probe", "1.0", {
    requires: ['apple; sys_platform == "darwin"', 'window; sys_platform == "win32"'],
  });
  w.configure({ python: { version: "3.11" } });
  expect(await w.refusedBuild(ALL)).toContain(`--skip-target ${MAC},${WINDOWS}\``);
  expect(await w.refusedBuild([...EMBED, "--target", MAC])).not.toContain("--skip-target");
});
