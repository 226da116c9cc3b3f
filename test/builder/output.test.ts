import { expect } from "bun:test";
import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { build, inspect, UserError } from "uvbox";
import { TARGETS } from "../../targets/table.ts";
import { must, start, until } from "../support/processes.ts";
import { HOST, PYTHON } from "../support/tools.ts";
import { sha256 } from "../support/wheels.ts";
import { BUILDER, scenario, slowScenario, snapshot, unixScenario } from "../support/world.ts";

const triplesOf = ({ artifacts }) => artifacts.map(({ target }) => target);

const LIST_ARCHIVE = `import sys, tarfile, zipfile
if sys.argv[1].endswith(".zip"):
    archive = zipfile.ZipFile(sys.argv[1])
    members = [(each.filename, each.external_attr >> 16, archive.read(each)) for each in archive.infolist()]
else:
    archive = tarfile.open(sys.argv[1])
    members = [(each.name, each.mode, archive.extractfile(each).read()) for each in archive]
for name, mode, data in members: print(name, oct(mode & 0o777), data[:2].hex())`;

slowScenario("six archives, each with one executable for its target, one line each, and their checksums", async (w) => {
  w.configure();
  const { code, stdout } = await w.uvbox(["pypi", "probe"]);
  const standard = TARGETS.filter((target) => target.standard);
  expect([
    code,
    stdout
      .trimEnd()
      .split("\n")
      .map((line) => line.split(" ")[0]),
  ]).toEqual([0, standard.map(({ triple }) => triple)]);
  expect(stdout).toMatch(/^[ -~\n]*$/);
  const sums = [];
  for (const { triple, archive, os, executableSuffix } of standard) {
    const path = join(w.src, "dist", `probe-${triple}.${archive}`);
    const magic = { linux: "7f45", darwin: "cffa", windows: "4d5a" }[os];
    expect((await must([PYTHON.path, "-c", LIST_ARCHIVE, path])).trim()).toBe(
      `probe${executableSuffix} 0o755 ${magic}`,
    );
    expect(await inspect(path)).toMatchObject({ name: "probe", target: triple });
    sums.push(`${sha256(readFileSync(path))}  ${basename(path)}`);
  }
  expect(readFileSync(join(w.src, "dist/SHA256SUMS"), "utf8").trimEnd().split("\n").sort()).toEqual(sums.sort());
  expect(readdirSync(join(w.src, "dist"))).toHaveLength(8);
});

slowScenario("the Go uvbox's flags select targets, before or after the command", async (w) => {
  w.configure();
  const select = async (...args) => triplesOf(await w.dist([...args, "--no-archive"]));
  expect(await select("--no-banner", "--release-version=1", "pypi", "probe", "-lw", "--arm")).toEqual([
    "aarch64-unknown-linux-gnu",
    "aarch64-pc-windows-msvc",
  ]);
  expect(await select("pypi", "probe", "--darwin=true", "--linux=false")).toEqual([
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
  ]);
  const musl = ["x86_64-unknown-linux-musl", "aarch64-unknown-linux-musl"];
  expect(await select("pypi", "probe", "--target", musl[0], "--target", musl[1])).toEqual(musl);
});

slowScenario("the same input gives the same bytes, from another folder and a cold cache too", async (w) => {
  w.configure();
  const flags = ["--target", HOST.triple, "--target", "x86_64-pc-windows-msvc", "--target", "aarch64-apple-darwin"];
  const digests = [];
  for (const [folder, env] of [
    ["one", {}],
    ["other", { UVBOX_BUILD_CACHE: join(w.root, "cold"), TZ: "Asia/Tokyo" }],
  ]) {
    w.write({ [`${folder}/main.py`]: "print(1)", [`${folder}/data/a.txt`]: "a" });
    const { artifacts } = await w.dist(["project", folder, "--script", "app", ...flags], { env });
    digests.push(artifacts.map((artifact) => artifact.sha256));
  }
  expect(digests[1]).toEqual(digests[0]);
});

slowScenario("a later build into the same folder keeps the user's files and the earlier checksums", async (w) => {
  w.configure();
  w.write({ "dist/mine.whl": "mine" });
  for (const cpu of ["--amd", "--arm"]) expect((await w.uvbox(["pypi", "probe", "-l", cpu])).code).toBe(0);
  expect(readFileSync(join(w.src, "dist/SHA256SUMS"), "utf8").match(/probe-/g)).toHaveLength(2);
  expect(readFileSync(join(w.src, "dist/mine.whl"), "utf8")).toBe("mine");
});

scenario("a build that fails half-way changes nothing in the output folder", async (w) => {
  w.configure();
  w.write({
    "dist/probe-x86_64-unknown-linux-gnu.tar.gz": "earlier",
    "dist/probe-aarch64-unknown-linux-gnu.tar.gz/in the way": "",
  });
  const before = snapshot(w.src);
  expect(await w.refusedBuild(["pypi", "probe", "-l"])).toContain("is in the way");
  expect(snapshot(w.src)).toEqual(before);
  expect(await w.refusedBuild(["pypi", "probe", "-o", "uvbox.toml"])).toContain("--output");
});

unixScenario("an interrupted build leaves nothing", async (w) => {
  w.configure();
  w.write({ "main.py": "", data: Buffer.from(crypto.getRandomValues(new Uint8Array(6e4)).toHex().repeat(400)) });
  const output = join(w.root, "out");
  const running = start([...BUILDER, "project", "-o", output], { cwd: w.src });
  await until(() => existsSync(output) && readdirSync(output).length > 0, "the first file");
  running.child.kill("SIGINT");
  expect([(await running.done).code, existsSync(output)]).toEqual([130, false]);
});

scenario("the library does what the command does", async (w) => {
  w.configure();
  mkdirSync(join(w.src, "deep"));
  const options = { source: { kind: "pypi", requirement: "probe" }, cwd: join(w.src, "deep"), targets: [HOST.triple] };
  const [library, command] = [await build(options), await w.dist(["pypi", "probe", "--target", HOST.triple])];
  expect(library.artifacts).toEqual([
    { ...command.artifacts[0], path: join(w.src, "deep/dist", basename(command.artifacts[0].path)) },
  ]);
  await expect(build({ ...options, source: { kind: "git", url: "ftp://a:s3cret@b" } })).rejects.toThrow("a:****@b");
  await expect(build({ ...options, targets: ["amiga"] })).rejects.toBeInstanceOf(UserError);
});

scenario("builds that run at once each give their own events to `onEvent`", async (w) => {
  w.configure();
  w.write({ "one.py": "import two", "two.py": "" });
  const eventsOf = async (file) => {
    const events = [];
    const options = { source: { kind: "script", file }, cwd: w.src, output: `dist-${file}`, targets: [HOST.triple] };
    const { warnings } = await build({ ...options, onEvent: (event) => events.push(event) });
    return { events, warnings };
  };
  const [one, two] = await Promise.all(["one.py", "two.py"].map(eventsOf));
  expect(one.events).toContainEqual({ kind: "step", message: "Packing 1 file (10 B)" });
  expect(one.events).toContainEqual({ kind: "warning", message: one.warnings[0] });
  expect(two.events).toContainEqual({ kind: "step", message: "Packing 1 file (0 B)" });
  expect(two.events.map(({ kind }) => kind)).not.toContain("warning");
});

scenario("`inspect` shows what is held, and refuses a damaged file or a foreign one", async (w) => {
  w.configure();
  const app = await w.build(["wheel", w.wheel("probe", "1.0")]);
  expect((await w.uvbox(["inspect", app])).stdout).toMatch(
    /runs +script probe\n[^]*wheels\/probe-1\.0-py3-none-any\.whl/,
  );
  const bytes = readFileSync(app);
  bytes[bytes.lastIndexOf("probe/late.py")] ^= 1;
  expect(await w.uvbox(["inspect", w.write({ damaged: bytes })])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("fails its sha256 check"),
  });
  for (const file of ["uvbox.toml", "probe-1.0-py3-none-any.whl", w.write({ empty: "" })]) {
    expect(await w.uvbox(["inspect", file])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("no uvbox payload"),
    });
  }
});

scenario("the library warns of an option that it does not know, and needs a source", async (w) => {
  w.write({ "tool.py": "" });
  w.configure();
  const options = {
    cwd: w.src,
    source: { kind: "script", file: "tool.py" },
    targets: [w.target],
    archive: false,
    onEvent() {},
  };
  expect((await build({ ...options, target: w.target })).warnings).toEqual([
    "`build` has no option `target`; did you mean `targets`?",
  ]);
  await expect(build()).rejects.toMatchObject({ name: "UserError", message: "`build` needs a `source`" });
});
