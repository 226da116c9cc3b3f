import { expect } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { newKey, release } from "../support/releases.ts";
import { announce, trackingApp } from "../support/tracking.ts";
import { scenario } from "../support/world.ts";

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

scenario("`--to` goes up or down, and holds like a rollback; `--check --json` is for the app", async (w) => {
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
