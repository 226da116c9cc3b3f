import { expect } from "bun:test";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { UV_VERSION } from "../support/tools.ts";
import { scenario, slowScenario, snapshot } from "../support/world.ts";

scenario("`self path`, `info`, `--help` and `remove` install nothing", async (w) => {
  const app = await w.app({ url: w.url.replace("//", "//robot:s3cret@") });
  w.server.takeRequests();
  expect(await w.paths(app)).toMatchObject({ data: w.data, cache: w.cache, environment: null, executable: app });
  expect(await w.stdout([app, "self", "path"])).toContain(`data: ${w.data}\n`);
  expect(await w.stdout([app, "self", "cache", "dir"])).toBe(`${w.cache}\n`);
  expect(await w.stdout([app, "self", "info"])).toMatch(/status: not installed[^]*robot:\*{4}@/);
  for (const words of [[], ["--help"], ["cache"], ["update", "-h"]])
    expect(await w.stdout([app, "self", ...words])).toContain("Example: probe self");
  expect(await w.stdout([app, "self", "remove"])).toBe("probe is not installed\n");
  expect(await w.refused([app, "self", "updat"])).toContain("`probe self updat` is no command");
  expect(await w.refused([app, "self", "remove", "--all"])).toContain("takes no `--all`");
  expect([snapshot(w.home), w.server.takeRequests()]).toEqual([{}, []]);
});

scenario("`self install` installs once; with `--force` it undoes an edit", async (w) => {
  const app = await w.app();
  expect(await w.stdout([app, "self", "install"])).toBe("Installed probe 1.0\n");
  expect(await w.stdout([app, "self", "install"])).toBe("probe 1.0 is already installed\n");
  writeFileSync(
    (await w.stdout([app, "self", "python", "-B", "-c", "import probe; print(probe.__file__)"])).trim(),
    'VERSION = "edited"',
  );
  expect(await w.version(app)).toBe("edited");
  await w.ok([app, "self", "install", "--force"]);
  expect(await w.version(app)).toBe("1.0");
  expect(JSON.parse(await w.stdout([app, "self", "info", "--json"]))).toMatchObject({
    version: "1.0",
    status: "installed",
    uv: UV_VERSION,
  });
});

scenario("`self uv` and `self python` get all arguments, and see the app", async (w) => {
  const app = await w.app();
  expect(await w.stdout([app, "self", "uv", "--version"])).toContain(`uv ${UV_VERSION}`);
  expect(
    await w.stdout([app, "self", "python", "-c", "import probe, sys; print(probe.VERSION, sys.argv[1:])", "--help"]),
  ).toBe("1.0 ['--help']\n");
  expect(await w.stdout([app, "self", "uv", "tool", "list"], { env: { UV_TOOL_DIR: w.cwd } })).toContain("probe v1.0");
  expect(await w.stdout([app, "self", "uv", "pip", "freeze"])).toBe("probe==1.0\n");
  expect((await w.run([app, "self", "python", "-c", "exit(7)"])).code).toBe(7);
});

slowScenario("the shared cache goes with the last app, and cleaning it breaks none", async (w) => {
  const one = await w.app();
  const other = await w.build(["pypi", "probe[more]"]);
  for (const app of [one, other]) await w.report(app);
  await w.ok([one, "self", "remove"]);
  expect(existsSync(w.cache)).toBe(true);
  expect(await w.stdout([other, "self", "cache", "clean"])).toMatch(/^Freed [\d.]+ MiB\n$/);
  expect(await w.report(other)).toMatchObject({ version: "1.0", stderr: "" });
  await w.ok([other, "self", "install", "--force"]);
  await w.ok([other, "self", "remove"]);
  expect(snapshot(w.home)).toEqual({});
});

scenario("`UVBOX_HOME` holds everything, and what else is there is left alone", async (w) => {
  const app = await w.app();
  const env = { UVBOX_HOME: "relative" };
  w.write({ "relative/cache/mine.txt": "mine" }, w.cwd);
  expect((await w.report(app, { env })).prefix).toStartWith(join(w.cwd, "relative"));
  await w.ok([app, "self", "remove"], { env });
  expect([Object.keys(snapshot(w.cwd)), snapshot(w.home)]).toEqual([[join("relative/cache/mine.txt")], {}]);
});

scenario("`self-command` renames the command or turns it off, and keeps the installation", async (w) => {
  const renamed = await w.app({ app: { "self-command": "box" } });
  const { args, prefix } = await w.report([renamed, "self", "remove"]);
  expect(args).toEqual(["self", "remove"]);
  expect(await w.stdout([renamed, "box", "info"])).toContain("version: 1.0");
  const without = await w.app({ app: { "self-command": false } });
  expect(await w.report([without, "self", "info"])).toMatchObject({ args: ["self", "info"], prefix, stderr: "" });
});

slowScenario(
  "`self cache prune` removes what older builds left, but no newer build, running build or other app",
  async (w) => {
    w.server.publish("probe", "1.0");
    w.server.publish("stranger", "1.0", { scripts: ["probe"] });
    const installed = async (name, requirement = "probe") => {
      w.configure({ variables: [`BUILD=${name}`] });
      const app = await w.build(["pypi", requirement, "--script", "probe"]);
      return { app, folder: dirname(dirname(dirname((await w.report(app)).prefix))) };
    };
    const builds = [
      await installed("old"),
      await installed("running"),
      await installed("x", "stranger"),
      await installed("ours"),
      await installed("newer"),
    ];
    const fromGo = dirname(dirname(dirname(w.write({ [`probe-${"a".repeat(40)}/tools/probe/file`]: "x" }, w.data))));
    await w.start([builds[1].app, "linger"]).says("ready");
    expect(await w.stdout([builds[3].app, "self", "cache", "prune"])).toMatch(/Freed \d\d\.?\d* MiB\n$/);
    expect([...builds.map(({ folder }) => folder), fromGo].map(existsSync)).toEqual([
      false,
      true,
      true,
      true,
      true,
      false,
    ]);
    expect(readdirSync(w.data)).toHaveLength(4);
  },
);
