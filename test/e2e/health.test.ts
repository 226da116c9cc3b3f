import { expect } from "bun:test";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { newKey, release } from "../support/releases.ts";
import { announce, trackingApp } from "../support/tracking.ts";
import { scenario, slowScenario } from "../support/world.ts";

const AUTO = { "auto-update": true };
const update = (app, ...flags) => [app, "self", "update", ...flags];

scenario("a package that cannot start costs one line, and the next one is taken at once", async (w) => {
  const app = await trackingApp(w, AUTO);
  await w.report(app);
  w.server.publish("probe", "6.0", { files: { "probe/cli.py": "import absent_module" } });
  announce(w, "6.0");
  expect(await w.report(app)).toMatchObject({
    version: "2.0",
    stderr: expect.stringMatching(/^warning: cannot update probe to 6.0, so 2.0 runs: .*'absent_module'\n$/),
  });
  expect(await w.report(app)).toMatchObject({ version: "2.0", stderr: "" });
  expect(await w.stdout([app, "self", "info"])).toMatch(/^lastCheck: 20.*6.0 is on offer.*absent_module/m);
  announce(w, "3.0");
  expect(await w.version(app)).toBe("3.0");
});

scenario("a newer executable is checked too, and the publisher's own check decides", async (w) => {
  const key = await newKey(w);
  const config = { app: { "health-check": "--ping 'two words'" } };
  await w.ok(await release(w, "1.0", key, { config }));
  const code = "import sys\nprint('noise')\nsys.exit(sys.argv[2] + ' \\x1b[2J' + sys.stdin.read())";
  const broken = await release(w, "2.0", key, { config, code });
  expect(await w.ok(broken, { input: "for the app" })).toMatchObject({
    stdout: "1.0\n",
    stderr: expect.stringMatching(/so 1.0 runs: the new version fails its health check: two words ?\n$/),
  });
  expect(await w.ok(broken)).toMatchObject({ stdout: "1.0\n", stderr: "" });
  const mark = join(w.root, "checked");
  await release(w, "2.0", key, { config, code: `open(${JSON.stringify(mark)}, "w")` });
  await w.ok(update(await release(w, "1.0", key, { config, hosting: false })));
  expect(existsSync(mark)).toBe(true);
});

scenario("a fault that the installed version has too rejects nothing", async (w) => {
  const needsToken = { files: { "probe/__init__.py": "import os\nVERSION = os.environ['TOKEN']" } };
  w.server.publish("probe", "1.0", needsToken);
  w.configure();
  const app = await w.build();
  await w.ok(app, { env: { TOKEN: "x" } });
  w.server.publish("probe", "2.0", needsToken);
  expect(await w.stdout(update(app))).toBe("Updated probe from 1.0 to 2.0\n");
});

/** Publishes a probe whose import runs `code`. */
function publishRunning(w, version, code) {
  w.server.publish("probe", version, { files: { "probe/__init__.py": `VERSION = "${version}"\n${code}` } });
}

scenario("a rejected release leaves nothing in the home, the working folder or the temporary folder", async (w) => {
  const env = { TMPDIR: w.cwd, XDG_CONFIG_HOME: w.cwd, NOTES: join(w.home, "named.db") };
  const notes = w.write({ "notes.db": "schema 1" }, w.home);
  const app = await w.app();
  await w.ok(app, { env });
  const before = readdirSync(w.home);
  const code = `import os, tempfile
folders = [".", tempfile.gettempdir(), os.environ["XDG_CONFIG_HOME"]]
for path in [os.path.expanduser("~/notes.db"), os.environ["NOTES"], *(each + "/app.lock" for each in folders)]:
    open(path, "w").write("schema 2")
import absent_module`;
  publishRunning(w, "2.0", code);
  expect(await w.refused(update(app), { env })).toContain("absent_module");
  expect([readdirSync(w.home), readdirSync(w.cwd), readFileSync(notes, "utf8")]).toEqual([before, [], "schema 1"]);
});

scenario("an app that keeps its token beside its code is updated", async (w) => {
  const code = "import os\nopen(os.path.join(os.path.dirname(__file__), 'token')).read()";
  publishRunning(w, "1.0", code);
  w.configure();
  const app = await w.build();
  const where = "import importlib.util as u; print(u.find_spec('probe').submodule_search_locations[0])";
  w.write({ token: "secret" }, (await w.stdout([app, "self", "python", "-c", where])).trim());
  publishRunning(w, "2.0", code);
  await w.ok(update(app));
  expect(await w.version(app)).toBe("2.0");
});

scenario("a broken release is not excused by another failure of the installed one", async (w) => {
  publishRunning(w, "1.0", `import socket\nsocket.socket().bind(("127.0.0.1", ${new URL(w.url).port}))`);
  w.configure();
  const app = await w.build();
  await w.ok([app, "self", "install"]);
  publishRunning(w, "2.0", "import absent_module");
  expect(await w.refused(update(app))).toContain("absent_module");
});

scenario("an update runs no carried code, and `health-check` runs no `pre-run` or `post-run`", async (w) => {
  const [key, log] = [await newKey(w), w.write({ log: "" }, w.root)];
  const logs = (word) => `open(${JSON.stringify(log)}, "a").write("${word} ")`;
  w.write({ "main.py": "import core", "core.py": logs("core"), "pre.py": logs("pre"), "post.py": logs("post") });
  const project = { "pre-run": "pre.py", "post-run": "post.py" };
  const publish = (version, app) => release(w, version, key, { args: ["project"], config: { project, app } });
  const app = await publish("1.0");
  await w.ok([app, "self", "install"]);
  await publish("2.0");
  expect([await w.stdout(update(app)), readFileSync(log, "utf8")]).toEqual([expect.stringContaining("to 2.0"), ""]);
  await publish("3.0", { "health-check": "--ping" });
  await w.ok(update(app));
  expect(readFileSync(log, "utf8")).toBe("core ");
});

slowScenario("`--to` goes up or down, and holds like a rollback; `--check --json` is for the app", async (w) => {
  const app = await trackingApp(w, AUTO);
  const ask = async () => JSON.parse(await w.stdout(update(app, "--check", "--json")));
  expect(await ask()).toEqual({ installed: null, available: "2.0" });
  await w.report(app);
  expect(await ask()).toEqual({ installed: "2.0", available: null });
  for (const version of ["4.0", "1.0"]) {
    await w.ok(update(app, "--to", version));
    expect(await w.report(app)).toMatchObject({ version, stderr: "" });
  }
  expect(await ask()).toEqual({ installed: "1.0", available: "2.0" });
  expect(await w.refused(update(app, "--to", "1.0 --no-index"))).toContain("is no version");
  expect(await w.refused(update(app, "--to", "9"))).toContain("probe==9");
  announce(w, "5.0");
  expect(await w.version(app)).toBe("5.0");
});

scenario("`--to` reaches the carried release after two others, and names what it can reach", async (w) => {
  const key = await newKey(w);
  const app = await release(w, "1.0", key, { release: AUTO });
  await w.ok(app);
  for (const version of ["2.0", "2.1"]) {
    await release(w, version, key, { release: AUTO });
    await w.ok(update(app));
  }
  expect(await w.refused(update(app, "--to", "1.5"))).toMatch(/choose among `1.0`, `2.1`.* `2.0`/);
  await w.ok(update(app, "--to=1.0"));
  expect(await w.ok(app)).toMatchObject({ stdout: "1.0\n", stderr: "" });
  w.server.close();
  await w.ok(update(app, "--to", "2.1"));
  expect(await w.stdout(app)).toBe("2.1\n");
});
