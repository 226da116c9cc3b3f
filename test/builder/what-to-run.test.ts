import { expect } from "bun:test";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "../../src/index.ts";
import { kitOptions, publishKit } from "../support/kit.ts";
import { isRunning, until } from "../support/processes.ts";
import { scenario, slowScenario, unixScenario } from "../support/world.ts";

const MAIN = { "my_kit/__main__.py": "from .cli import main\nmain()\n" };

async function built(w, args, target = w.target) {
  const { name, artifacts, warnings, stderr } = await w.dist([...args, "--target", target, "--no-archive"]);
  const { recipe, identifier } = await inspect(artifacts[0].path);
  return {
    name,
    runs: recipe.entry.name ?? recipe.entry.module,
    warnings,
    stderr,
    identifier,
    path: artifacts[0].path,
  };
}

const RULE = [
  ["its script of its name, before others", kitOptions("my_kit", ["a", "my_kit", "My-Kit"]), "my_kit", "my_kit"],
  ["that name in another spelling", kitOptions("my_kit", ["a", "MyKit"]), "MyKit", "MyKit"],
  ["its only script, before `__main__`", kitOptions("my_kit", ["only"], { files: MAIN }), "only", "only"],
  ["the shortest name of one function", { scripts: ["longer", "short"] }, "short", "short"],
  ["`__main__`, where the scripts differ", kitOptions("my_kit", ["a", "b"], { files: MAIN }), "my_kit", "my_kit"],
];

for (const [title, options, name, runs] of RULE) {
  scenario(`a package runs ${title}, from an index and from a wheel`, async (w) => {
    w.configure();
    const wheel = w.wheel("my_kit", "1.0", options);
    w.server.publishFile("my-kit", "my_kit-1.0-py3-none-any.whl", await Bun.file(wheel).bytes());
    for (const args of [
      ["pypi", "my_kit"],
      ["wheel", wheel],
    ]) {
      const app = await built(w, args);
      expect(app).toMatchObject({ name, runs, warnings: [] });
      expect(await w.version(app.path)).toBe("1.0");
    }
  });
}

scenario("a dependency's script of the package's name comes first, and the others are named", async (w) => {
  w.server.publish("core", "1.0", { scripts: ["suite"] });
  w.server.publish("suite", "2.0", { scripts: ["suite-info"], requires: ["core"] });
  w.configure();
  const app = await built(w, ["pypi", "suite"]);
  expect(app).toMatchObject({ runs: "suite", stderr: expect.stringContaining("also has `suite-info`") });
  expect(await w.report(app.path)).toMatchObject({ program: "suite", stderr: expect.stringContaining("suite 2.0") });
});

scenario("an open choice stops the build with both ways out, and each of them works", async (w) => {
  publishKit(w, "kit", ["snip", "tally"]);
  w.server.publish("library", "1.0");
  w.configure();
  expect(await w.refusedBuild(["pypi", "kit"])).toMatch(/`snip`, `tally`\nhint: .*`--script snip`.*`--scripts all`/);
  expect(await w.refusedBuild(["pypi", "library"])).toContain("nothing to run");
  const { stderr } = await w.report(await w.build(["pypi", "kit", "--script", "snip"]));
  expect(stderr).toContain("Installing kit 1.0");
  w.configure({ project: { entry: "library.cli:main" } });
  expect(await w.version(await w.build(["pypi", "library"]))).toBe("1.0");
});

scenario("`[project] entry` of a project beside the configuration does not apply to another package", async (w) => {
  w.server.publish("probe", "1.0");
  w.write({ "shop.py": "" });
  w.configure({ project: { entry: "shop:main" } });
  expect(await built(w, ["pypi", "probe"])).toMatchObject({
    runs: "probe",
    warnings: [expect.stringContaining("ignored")],
  });
});

scenario("a package with wheels only for another system or Python is looked at too", async (w) => {
  w.server.publish("tool", "1.0", { scripts: ["winning"], tag: "py3-none-win_amd64" });
  w.configure();
  expect(await built(w, ["pypi", "tool"], "x86_64-pc-windows-msvc")).toMatchObject({ runs: "winning", warnings: [] });
});

scenario("the answer is remembered, and a first run copes where it has gone stale", async (w) => {
  w.server.publish("tool", "1.0", { scripts: ["before"] });
  w.configure();
  await built(w, ["pypi", "tool"]);
  w.server.publish("tool", "2.0", { scripts: ["after"] });
  w.server.takeRequests();
  const again = await built(w, ["pypi", "tool"]);
  expect([again.runs, again.warnings, w.server.takeRequests()]).toEqual(["before", [], []]);
  expect((await w.report(again.path)).program).toBe("after");
});

slowScenario("what cannot be checked yet is a warning, and the end user is told in plain words", async (w) => {
  w.configure();
  const early = await built(w, ["pypi", "tool"]);
  expect(early.warnings).toEqual([expect.stringContaining("tool is not on the package index")]);
  expect(await w.refused(early.path)).toMatch(/^error: .*the package index has no package named `tool`\nhint: /m);
  w.server.publish("tool", "1.0", { scripts: ["toolize"] });
  expect((await w.report(early.path)).program).toBe("toolize");
  const misspelt = ["pypi", "tool", "--script", "tolo"];
  expect((await built(w, misspelt)).warnings).toEqual(["nothing provides the script `tolo`; tool has `toolize`"]);
  for (const flag of ["--script", "--scripts"])
    expect(await w.refusedBuild(["pypi", "tool", flag, "tolo", "--embed", "dependencies"])).toContain(
      "no script named `tolo`",
    );
  w.server.close();
  expect((await built(w, ["pypi", "other"])).warnings).toEqual([expect.stringContaining("cannot be looked at")]);
});

scenario("an index that wants a login is not said to lack the package", async (w) => {
  w.server.publish("tool", "1.0");
  w.server.login = "ann:secret";
  w.configure();
  const [warning] = (await built(w, ["pypi", "tool"])).warnings;
  expect(warning).toMatch(/^tool cannot be looked at.*401 Unauthorized/);
  expect(warning).not.toContain("not found");
});

scenario("dependencies that the index cannot meet are a warning, and ones that need building are not", async (w) => {
  w.server.publish("probe", "1.0", { requires: ["helper>=2"] });
  w.configure();
  const warnings = async () => (await built(w, ["pypi", "probe"])).warnings;
  expect(await warnings()).toEqual([expect.stringMatching(/^probe 1.0 will not install.*no package named `helper`/)]);
  w.server.publish("helper", "1.0");
  expect(await warnings()).toEqual([expect.stringMatching(/^probe 1.0 will not install.*helper>=2/)]);
  w.server.publishFile("helper", "helper-2.0.tar.gz", Buffer.from("never read"));
  expect(await warnings()).toEqual([]);
  w.server.publish("tool", "1.0", { scripts: ["tool"] });
  const { warnings: about } = await built(w, ["pypi", "tool", "--with", "absent"]);
  expect(about).toEqual([expect.stringContaining("no package named `absent`")]);
});

scenario("a library runs Python or a further package's script, and has no scripts for `all`", async (w) => {
  w.server.publish("library", "1.0");
  w.configure();
  const helper = w.wheel("helper", "1.0", { scripts: ["helping"] });
  for (const flags of [["python3"], ["helping", "--with", helper]])
    expect((await built(w, ["pypi", "library", "--lock", "--script", ...flags])).warnings).toEqual([]);
  expect(await w.refusedBuild(["pypi", "library", "--scripts", "all"])).toContain("there is nothing to run");
});

scenario("the entry may be a standard module with arguments", async (w) => {
  w.server.publish("library", "1.0");
  w.configure({ project: { entry: "json.tool --compact" } });
  const { path, warnings } = await built(w, ["pypi", "library"]);
  expect([await w.stdout(path, { input: "[1, 2]" }), warnings]).toEqual(["[1,2]\n", []]);
});

scenario("`Probe` keeps the installation that it has where case is ignored", async (w) => {
  w.server.publish("probe", "1.0");
  w.configure();
  const [now, before] = await Promise.all(
    [[], ["--script", "Probe"]].map((flags) => built(w, ["pypi", "Probe", ...flags], "aarch64-apple-darwin")),
  );
  expect([now.name, now.identifier]).toEqual(["probe", before.identifier]);
});

scenario("a smoke test runs in a home of its own, also where this machine is no target", async (w) => {
  w.configure({ build: { "smoke-test": "--check 'a b'" } });
  w.write({
    "good.py": "import os, sys\nassert sys.argv[1:] == ['--check', 'a b']\nopen(os.path.expanduser('~/mark'), 'w')",
  });
  const { artifacts } = await w.dist(["script", "good.py", "-d", "--arm"], { env: { HOME: w.home } });
  expect(artifacts.map(({ target }) => target)).toEqual(["aarch64-apple-darwin"]);
  expect(readdirSync(w.home).filter((name) => name !== ".bun")).toEqual([]);
  const said = await w.refusedBuild(["script", "good.py", "--smoke-test", "--other"]);
  expect(said).toMatch(/`good --other` ended with code 1\n[^]*AssertionError/);
  expect(existsSync(join(w.src, "dist"))).toBe(false);
});

unixScenario("a smoke test that does not end is stopped with its children", async (w) => {
  w.configure({ build: { "smoke-test": [], "smoke-test-timeout": "12s" } });
  w.write({
    "server.py": "import subprocess\nchild = subprocess.Popen(['sleep', '300'])\nprint('pid', child.pid)\nchild.wait()",
  });
  const said = await w.refusedBuild(["script", "server.py"]);
  expect(said).toContain("did not end within 12s");
  const pid = Number(/pid (\d+)/.exec(said)[1]);
  await until(() => !isRunning(pid), "the child's end");
});
