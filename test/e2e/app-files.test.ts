import { expect } from "bun:test";
import { copyFileSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Ledger, ledgerApp } from "../support/ledger.ts";
import { RELEASED, releasedBuilder } from "../support/released.ts";
import { newKey, release } from "../support/releases.ts";
import { announce, trackingApp } from "../support/tracking.ts";
import { scenario, slowScenario, snapshot, unixScenario } from "../support/world.ts";

const DIARY = `import os
path = os.path.join(os.path.dirname(__file__), "diary.db")
text = (open(path).read() if os.path.exists(path) else "") + "x"
open(path + ".new", "w").write(text)
os.replace(path + ".new", path)
print(text)
`;

const self = (app, ...words) => [app, "self", ...words];

async function diary(w, note, config, options) {
  w.write({ "main.py": `${DIARY}# ${note}` });
  w.configure(config);
  return w.build(["project"], options);
}

scenario("a project's files outlive update, rollback and repair; the publisher's change wins", async (w) => {
  const key = await newKey(w);
  const publish = (version, files) => {
    w.write(files);
    return release(w, version, key, { args: ["project"], code: DIARY, config: { project: { entry: "tool.py" } } });
  };
  const app = await publish("1.0", { "kept.ini": "default", "moved.ini": "default" });
  expect(await w.stdout(app)).toBe("x\n");
  const folder = async () => join((await w.paths(app)).environment, "app");
  w.write({ "kept.ini": "mine", "moved.ini": "mine" }, await folder());
  await publish("2.0", { "moved.ini": "theirs" });
  await w.ok(self(app, "update"));
  expect(await w.ok(app)).toMatchObject({
    stdout: "xx\n",
    stderr: expect.stringMatching(/^warning: `moved.ini`.*moved.yours.ini`\n$/),
  });
  const now = await folder();
  const read = (name) => readFileSync(join(now, name), "utf8");
  expect(["kept.ini", "moved.ini", "moved.yours.ini"].map(read)).toEqual(["mine", "theirs", "mine"]);
  await w.ok(self(app, "rollback"));
  expect(await w.ok(app)).toMatchObject({ stdout: "xxx\n", stderr: "" });
  rmSync(join(await folder(), "tool.py"));
  expect(await w.stdout(app)).toBe("xxxx\n");
  const { files } = JSON.parse(await w.stdout(self(app, "info", "--json")));
  expect(files).toContain(join(await folder(), "diary.db"));
  expect(await w.stdout(self(app, "remove"))).toContain("diary.db");
});

scenario("what a package writes comes along, also from a version that is still running", async (w) => {
  const app = await trackingApp(w);
  const running = w.start([app, "linger"]);
  await running.says("ready");
  const old = (await w.paths(app)).environment;
  w.write({ "early.db": "1" }, old);
  for (const version of ["3.0", "4.0"]) {
    announce(w, version);
    await w.ok(self(app, "update"));
  }
  const { prefix } = await w.report(app);
  w.write({ "late/file.db": "2" }, old);
  running.child.stdin.end("\n");
  await running.done;
  await w.ok(self(app, "cache", "prune"));
  expect((await w.report(app)).stderr).toBe("");
  expect(["early.db", "late/file.db"].map((name) => readFileSync(join(prefix, name), "utf8"))).toEqual(["1", "2"]);
  const before = snapshot(w.home);
  await w.report(app);
  expect(snapshot(w.home)).toEqual(before);
});

unixScenario("a rebuilt executable inherits files, plugins and recorded paths, by its path or its id", async (w) => {
  const place = join(w.cwd, "diary");
  copyFileSync(await diary(w, "first", { app: { id: "com.example.diary" } }), place);
  expect(await w.stdout(place)).toBe("x\n");
  w.server.publish("helper", "1.0");
  await w.ok(self(place, "uv", "pip", "install", "helper"));
  const { python } = await w.paths(place);
  const sameId = await diary(w, "second", { app: { id: "com.example.diary" } });
  expect(await w.stdout(sameId)).toBe("xx\n");
  copyFileSync(await diary(w, "third"), place);
  expect(await w.stdout(place)).toBe("xxx\n");
  await w.ok(self(place, "cache", "prune"));
  const { environment } = await w.paths(place);
  const where = "import helper, os; print(os.path.realpath(helper.__file__))";
  expect(await w.stdout([python, "-c", where])).toStartWith(environment);
  await w.ok(self(place, "remove"));
  expect(snapshot(w.home)).toEqual({});
});

scenario("an equal name inherits nothing, and pruning deletes the other build's files only with `--yes`", async (w) => {
  await w.ok(await diary(w, "first"));
  const other = await diary(w, "second");
  expect(await w.stdout(other)).toBe("x\n");
  const diaries = () => Object.keys(snapshot(w.home)).filter((path) => path.endsWith("diary.db"));
  expect(await w.stdout(self(other, "cache", "prune"))).toMatch(/^Kept [^]*diary\.db\n`--yes`/);
  expect(diaries()).toHaveLength(2);
  await w.ok(self(other, "cache", "prune", "--yes"));
  expect(diaries()).toHaveLength(1);
});

scenario("the files in a released launcher's installation come along", async (w) => {
  w.write({ "settings.ini": "default" });
  const old = await diary(w, "same", {}, { builder: await releasedBuilder() });
  expect(await w.stdout(old)).toBe("x\n");
  writeFileSync(join((await w.paths(old)).environment, "app/settings.ini"), "mine");
  const place = join(w.cwd, "diary.exe");
  for (const [note, said] of [
    ["same", "xx\n"],
    ["changed", "xxx\n"],
  ]) {
    copyFileSync(await diary(w, note), place);
    expect(await w.stdout(place)).toBe(said);
  }
  expect(readFileSync(join((await w.paths(place)).environment, "app/settings.ini"), "utf8")).toBe("mine");
});

scenario("an app of another name inherits nothing by being saved at the same path", async (w) => {
  const place = join(w.cwd, "app.exe");
  for (const [script, said] of [
    ["diary", "x\n"],
    ["other", "x\n"],
    ["diary", "xx\n"],
  ]) {
    copyFileSync(await diary(w, "same", { package: { script } }), place);
    expect(await w.stdout(place)).toBe(said);
  }
});

/** The ledger at 2.0, after the released launcher has passed a folder and a large file on to it from the running 1.0. */
async function installWithHardLinks(w) {
  const app = await ledgerApp(w);
  const old = await w.build(undefined, { builder: await releasedBuilder(RELEASED.withHardLinks) });
  const ledger = new Ledger(w, app);
  await ledger.serve(old);
  const files = { "data/deep/note": "mine", "large.bin": "x".repeat(9 << 20) };
  const { environment } = await w.paths(old);
  w.write(files, environment);
  announce(w, "2.0");
  await w.ok(self(old, "update"));
  await w.ok(old);
  await ledger.stop();
  expect(Object.keys(files).map((name) => statSync(join(environment, name)).nlink)).toEqual([2, 2]);
  const expectWhole = async (launcher, version) => {
    expect(await ledger.add(launcher)).toBe(version);
    const now = (await w.paths(launcher)).environment;
    for (const [name, text] of Object.entries(files)) expect(readFileSync(join(now, name), "utf8") === text).toBeTrue();
    expect(Object.keys(snapshot(w.data)).filter((path) => path.includes(".yours"))).toEqual([]);
  };
  return { app, old, expectWhole };
}

slowScenario("an installation that a released launcher has left with hard links opens whole", async (w) => {
  const { app, expectWhole } = await installWithHardLinks(w);
  await expectWhole(app, "2.0");
  await w.ok(self(app, "rollback"));
  await expectWhole(app, "1.0");
  await w.ok(self(app, "update", "--to", "3.0"));
  await expectWhole(app, "3.0");
});

slowScenario("the launcher that leaves hard links can still run, update and roll back beside ours", async (w) => {
  const { app, old, expectWhole } = await installWithHardLinks(w);
  for (const [launcher, command, version] of [
    [app, "update", "3.0"],
    [old, "rollback", "2.0"],
    [old, "update", "4.0"],
    [app, "rollback", "2.0"],
    [old, "update", "5.0"],
    [old, "rollback", "2.0"],
  ]) {
    announce(w, version);
    await w.ok(self(launcher, command));
    for (const each of [launcher, launcher === app ? old : app]) await expectWhole(each, version);
  }
});
