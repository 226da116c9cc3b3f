import { expect } from "bun:test";
import {
  appendFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { draftPath } from "../../common/files.ts";
import { isRunning, until } from "../support/processes.ts";
import { answer } from "../support/server.ts";
import { generationsIn, linuxScenario, scenario, snapshot, unixScenario } from "../support/world.ts";

async function expectNoLitter(w, app) {
  const { installation, tools } = await w.paths(app);
  expect(
    readdirSync(installation)
      .filter((name) => name !== "python")
      .sort(),
  ).toEqual([
    "configuration",
    "environments.txt",
    "executables.json",
    "files.lock",
    "lock",
    "state.json",
    "tools",
    "uv",
  ]);
  expect(generationsIn(tools)).toHaveLength(1);
  expect(readdirSync(w.home, { recursive: true }).filter((path) => /\.part($|\/)|\/\.tmp\w+$/.test(path))).toEqual([]);
}

unixScenario("killed at any step, the next run works and clears the litter", async (w) => {
  const app = await w.app();
  const env = { UVBOX_DEBUG: "1" };
  const steps = (await w.report(app, { env })).stderr.match(/^debug:/gm).length;
  for (let step = 1; step < steps; step++) {
    w.wipeHome();
    const running = w.start(app, { env });
    await until(() => running.output.stderr.match(/^debug:/gm)?.length >= step, `step ${step}`);
    // Each line of the log begins a step; the pause lands the signal at different depths of it.
    await Bun.sleep([0, 15, 40][step % 3]);
    if (step % 4 === 0) running.child.kill("SIGKILL");
    else running.killGroup(step % 2 ? "SIGKILL" : "SIGINT");
    await running.done;
    expect(await w.version(app)).toBe("1.0");
    await expectNoLitter(w, app);
  }
});

unixScenario("killed while it records the first start, the next run clears the drafts of dead writers", async (w) => {
  const app = await w.app();
  await w.version(app);
  const { installation, tools } = await w.paths(app);
  const marks = join(tools, "1/started");
  const records = [join(installation, "executables.json"), join(marks, readdirSync(marks)[0])];
  const deadWriter = Bun.spawnSync(["true"]).pid;
  for (const path of records) renameSync(path, draftPath(path).replace(`.${process.pid}.`, `.${deadWriter}.`));
  const inProgress = draftPath(records[0]);
  writeFileSync(inProgress, "");
  expect(await w.version(app)).toBe("1.0");
  expect(existsSync(inProgress)).toBe(true);
  rmSync(inProgress);
  await expectNoLitter(w, app);
});

linuxScenario("the drafts among uv's records are cleared, and a package's file of such a name is kept", async (w) => {
  const app = await w.app();
  const { installation } = await w.paths(app);
  await w.version(app);
  const cache = join(w.home, ".cache/uvbox/uv");
  const folderOf = (pattern) => dirname([...new Bun.Glob(pattern).scanSync({ cwd: cache, absolute: true })][0]);
  const drafts = ["wheels-v*/**/*.http", "simple-v*/**/*.rkyv"].map((each) => join(folderOf(each), ".tmpAbC123"));
  const packaged = join(folderOf("archive-v*/**/METADATA"), ".tmpAbC123");
  for (const path of [...drafts, packaged]) writeFileSync(path, "");
  rmSync(installation, { recursive: true });
  expect(await w.version(app)).toBe("1.0");
  expect([...drafts, packaged].filter(existsSync)).toEqual([packaged]);
});

unixScenario("killed in the middle of the download, or just before publishing", async (w) => {
  const app = await w.app();
  const archive = w.server.routes.get(w.uvArchive);
  w.server.routes.set(w.uvArchive, (_, response) =>
    response.writeHead(200, { "content-length": archive.length }).write(archive.subarray(0, 3e6)),
  );
  const running = w.start(app);
  await until(() => Object.keys(snapshot(w.home)).some((path) => /downloads.*\.part$/.test(path)), "the download");
  running.killGroup();
  await running.done;
  w.server.routes.set(w.uvArchive, archive);
  const { prefix } = await w.report(app);
  await expectNoLitter(w, app);
  rmSync(join((await w.paths(app)).installation, "state.json"));
  w.server.close();
  expect((await w.report(app)).prefix).toBe(prefix);
});

unixScenario("a uv that outlives its launcher is stopped, and holds nobody up", async (w) => {
  const app = await w.app({ package: { version: { static: "1.0" } } });
  const path = "/simple-files/probe-1.0-py3-none-any.whl";
  const wheel = w.server.routes.get(path);
  let isStalled = false;
  w.server.routes.set(path, () => (isStalled = true));
  const running = w.start(app);
  await until(() => isStalled, "uv's request");
  const { installation } = await w.paths(app);
  const orphan = Number(readFileSync(join(installation, "scratch/workers"), "utf8").trim().split("\n").pop());
  running.child.kill("SIGKILL");
  await running.done;
  expect(isRunning(orphan)).toBe(true);
  w.server.routes.set(path, wheel);
  expect(await w.version(app)).toBe("1.0");
  await until(() => !isRunning(orphan), "the orphan's end");
  await expectNoLitter(w, app);
});

scenario("of many first runs at once, one installs and the others say that they wait", async (w) => {
  const app = await w.app();
  const archive = w.server.routes.get(w.uvArchive);
  const runs = [];
  const waiting = () => runs.filter(({ output }) => output.stderr.includes("Waiting for another process")).length;
  w.server.routes.set(w.uvArchive, (_, response) =>
    until(() => waiting() === 15, "the others").then(() => answer(response, 200, archive)),
  );
  for (let count = 0; count < 16; count++) runs.push(w.start(app, { input: "", env: { UV_HTTP_TIMEOUT: "90" } }));
  const outcomes = await Promise.all(runs.map(({ done }) => done));
  expect(outcomes.map(({ code }) => code)).toEqual(Array(16).fill(0));
  expect(outcomes.filter(({ stderr }) => stderr.includes("Installing"))).toHaveLength(1);
  expect(w.server.takeRequests().filter((path) => path === w.uvArchive)).toHaveLength(1);
});

unixScenario(
  "whatever part of the installation is deleted or damaged, the next run repairs it from the cache",
  async (w) => {
    const app = await w.app();
    await w.report(app);
    w.server.publish("probe", "2.0");
    w.server.close();
    const erase = (path) => rmSync(path, { recursive: true });
    const state = ({ installation }) => join(installation, "state.json");
    const harms = [
      ({ environment }) => erase(environment),
      ({ environment }) => erase(join(environment, "bin/probe")),
      ({ environment }) => erase(join(environment, "lib")),
      ({ python }) => erase(python),
      ({ tools, uv }) => [tools, dirname(uv)].forEach(erase),
      ({ tools, uv }) => (erase(tools), truncateSync(uv, 1000)),
      ({ tools, configuration }) => [tools, configuration].forEach(erase),
      (paths) => writeFileSync(state(paths), ""),
      (paths) => writeFileSync(state(paths), "null"),
      (paths) => writeFileSync(state(paths), '{"format":1,"current":{"command":["/bin/false"]}}'),
      (paths) => writeFileSync(state(paths), readFileSync(state(paths), "utf8").replace("bin/probe", "bin/prube")),
      (paths) => (erase(state(paths)), mkdirSync(state(paths))),
    ];
    for (const harm of harms) {
      harm(await w.paths(app));
      expect(await w.version(app)).toBe("1.0");
      expect((await w.report(app)).stderr).toBe("");
    }
  },
);

scenario("no cache is needed by an installed app, and a damaged download in it is replaced", async (w) => {
  const app = await w.app({ variables: ["UV_LINK_MODE=symlink"] });
  await w.report(app);
  const downloads = join(w.cache, "downloads");
  for (const name of readdirSync(downloads).filter((each) => !each.startsWith("url-")))
    appendFileSync(join(downloads, name), "x");
  rmSync(w.data, { recursive: true });
  await w.report(app);
  rmSync(w.cache, { recursive: true });
  w.server.close();
  expect(await w.report(app)).toMatchObject({ version: "1.0", stderr: "" });
});

linuxScenario("a damaged or truncated executable says so", async (w) => {
  w.configure();
  const app = await w.build(["wheel", w.wheel("probe", "1.0")]);
  const whole = readFileSync(app);
  const flipped = (text) => Buffer.from(whole).fill("#", whole.lastIndexOf(text), whole.lastIndexOf(text) + 1);
  for (const bytes of [
    whole.subarray(0, -1),
    whole.subarray(0, -2000),
    flipped("selfCommand"),
    flipped("probe/late.py"),
  ]) {
    writeFileSync(app, bytes);
    expect(await w.refused(app)).toMatch(/the executable is damaged.*\nhint: download or copy the executable again/);
  }
});

unixScenario("an unusable or missing home names the way out", async (w) => {
  const app = await w.app();
  for (const HOME of ["/dev/null", join(w.root, "absent")])
    expect(await w.refused(app, { env: { HOME } })).toContain("UVBOX_HOME");
  expect(existsSync(join(w.root, "absent"))).toBe(false);
  expect(await w.version(app, { env: { HOME: undefined, UVBOX_HOME: join(w.root, "elsewhere") } })).toBe("1.0");
});

unixScenario("long paths, spaces, quotes and accents work, and the files are private", async (w) => {
  w.server.publish("helper", "1.0");
  w.write({ "pins.txt": "helper==1.0" });
  w.configure({ package: { constraints: { static: "pins.txt" } } });
  const app = await w.build(["wheel", w.wheel("probe", "1.0", { requires: ["helper"] })]);
  const HOME = join(w.root, `Zoë O'Neil "#%20;$\{X} [a] ${"x".repeat(200)}`, "y".repeat(200));
  mkdirSync(HOME, { recursive: true });
  for (const _ of [1, 2]) expect((await w.report(app, { env: { HOME, TMPDIR: "/absent" } })).env.PWD).toBeUndefined();
  const { installation, cache } = await w.paths(app, { env: { HOME } });
  expect([installation, cache, join(installation, "state.json")].map((path) => statSync(path).mode & 0o777)).toEqual([
    0o700, 0o700, 0o600,
  ]);
});

unixScenario("XDG variables are read as the specification says, and an unusable cache stops nothing", async (w) => {
  const app = await w.app();
  for (const odd of ["", "relative/path", "~/data"]) {
    expect(await w.paths(app, { env: { XDG_DATA_HOME: odd, XDG_CACHE_HOME: odd } })).toMatchObject({
      data: w.data,
      cache: w.cache,
    });
  }
  expect(await w.version(app, { env: { XDG_CACHE_HOME: "/dev/null" } })).toBe("1.0");
  const env = { XDG_DATA_HOME: `${w.root}/./both//`, XDG_CACHE_HOME: `${w.root}/./both` };
  await w.report(app, { env });
  await w.ok([app, "self", "cache", "clean"], { env });
  expect((await w.report(app, { env })).stderr).toBe("");
});

unixScenario("a copied home does not run from the original", async (w) => {
  const app = await w.app();
  await w.report(app);
  const HOME = join(w.root, "copy");
  cpSync(w.home, HOME, { recursive: true, verbatimSymlinks: true });
  expect((await w.report(app, { env: { HOME } })).prefix).toStartWith(HOME);
});
