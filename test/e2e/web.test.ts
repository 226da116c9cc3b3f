import { expect } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { configureDesktop, NAME } from "../support/desktop.ts";
import { isRunning, until } from "../support/processes.ts";
import { RELEASED, releasedBuilder } from "../support/released.ts";
import { newKey, release } from "../support/releases.ts";
import { fakeBrowser, serve, SERVER, writeProgram } from "../support/web.ts";
import { linuxScenario, slowScenario, unixScenario } from "../support/world.ts";

const LINUX = process.platform === "linux";
const portOf = (address) => Number(new URL(address).port);
const stranger = (port) => Bun.serve({ hostname: "127.0.0.1", port, fetch: () => new Response("a stranger") });
const allEnd = (pids) => until(() => !pids.some(isRunning), "the server and its child to end");

function webApp(w, config = {}) {
  w.configure({ web: {}, ...config });
  return w.build(["script", w.write({ "notes.py": SERVER })]);
}

linuxScenario("each start shows the one server in one tab, though the app opens its page too", async (w) => {
  const [app, { env, tabs }] = [await webApp(w, { web: { path: "/é?a=1" } }), fakeBrowser(w)];
  const BEFORE = `webbrowser.open(f"http://localhost:{port}"); webbrowser.open_new_tab("http://127.0.0.1:1/help"); time.sleep(1)`;
  const both = [1, 2].map(() => w.start(app, { env: { ...env, BEFORE } }));
  const second = await Promise.race(both.map(({ done }) => done));
  expect(second).toMatchObject({ code: 0, stderr: expect.stringContaining("already running") });
  const [, address] = /notes is already running at (\S+)/.exec(second.stderr);
  await until(() => tabs().length > 1, "the browser");
  expect([second.code, tabs()]).toEqual([
    0,
    ["http://127.0.0.1:1/help", `http://127.0.0.1:${portOf(address)}/%C3%A9?a=1`],
  ]);
  expect(await w.ok([app, "sys.exit(print('usage'))"], { env })).toMatchObject({ stdout: "usage\n", stderr: "" });
  await w.ok(app, { env: { ...env, DISPLAY: undefined } });
  await w.ok(app, { env });
  await until(() => tabs().length > 2, "the browser");
  expect(tabs().slice(1)).toEqual([address, address]);
});

unixScenario("however the launcher ends, the server and its children do, and the address stays", async (w) => {
  const app = await webApp(w);
  const addresses = new Set();
  for (const signal of ["SIGINT", "SIGTERM", "SIGKILL"]) {
    const { child, done, address, pids } = await serve(w, app);
    child.kill(signal);
    expect(await done).toMatchObject({ signal, stderr: expect.not.stringContaining("error:") });
    await allEnd(pids);
    addresses.add(address);
  }
  expect(addresses.size).toBe(1);
  await using taken = stranger(portOf([...addresses][0]));
  const { child, address } = await serve(w, ["nohup", app]);
  child.kill("SIGHUP");
  expect(portOf(address)).not.toBe(taken.port);
  expect((await w.ok(app)).stderr).toBe(`notes is already running at ${address}\n`);
});

linuxScenario("an app that ends first, or whose fixed port is taken, gets an error and no browser", async (w) => {
  const [taken, { env, tabs }] = [stranger(0), fakeBrowser(w)];
  const { port } = taken;
  const app = await webApp(w, { web: { port } });
  expect((await w.run(app, { env })).stderr).toContain(`error: notes needs port ${port}, which another program holds`);
  expect(await w.stdout([app, "time.sleep(0.3); sys.exit(print(port))"], { env })).toBe(`${port}\n`);
  await taken.stop(true);
  for (const [own, code] of [
    [0, 1],
    [7, 7],
  ])
    expect(await w.run(app, { env: { ...env, BEFORE: `sys.exit(${own})` } })).toMatchObject({
      code,
      stderr: expect.stringContaining(`error: notes ended with code ${own} before its page answered`),
    });
  expect(tabs()).toEqual([]);
});

unixScenario("`${PORT}` reaches the entry, the hooks and the variables, and needs `[web]`", async (w) => {
  const print = "import os, sys\nprint(sys.argv[1], os.environ['URL'], flush=True)\n";
  w.write({ "hook.py": print, "main.py": `${print}del sys.argv[1]\n${SERVER}` });
  const project = { entry: "main.py ${PORT}", "pre-run": "hook.py ${PORT}", "post-run": "hook.py ${PORT}" };
  const config = { project, app: { environment: { URL: ":${PORT}/" } } };
  w.configure(config);
  const plain = await w.dist(["project", "--target", w.target, "--no-archive"]);
  expect(plain.stderr).toContain("add a `[web]` table");
  expect((await w.run(plain.artifacts[0].path)).stdout).toBe("${PORT} :${PORT}/\n".repeat(3));
  w.configure({ ...config, web: {} });
  const { child, done, address } = await serve(w, await w.build(["project"]));
  child.kill("SIGINT");
  const { stdout, stderr } = await done;
  expect(stdout).toBe(`${portOf(address)} :${portOf(address)}/\n`.repeat(3));
  expect(stderr.match(/^KeyboardInterrupt/gm)).toHaveLength(1);
});

unixScenario("a smoke test passes once the page answers, unless with a server error", async (w) => {
  const args = ["script", w.write({ "notes.py": SERVER })];
  w.configure({ web: {}, build: { "smoke-test": [] } });
  await w.build(args);
  expect(await w.refusedBuild(args, { env: { STATUS: "500" } })).toContain("has the status 500");
});

linuxScenario("from the menu, Open shows the page again, and Quit ends the server and its children", async (w) => {
  configureDesktop(w, { web: {} });
  const [app, { env, tabs }] = [await w.build(["script", w.write({ "notes.py": SERVER })]), fakeBrowser(w)];
  const [shown, press] = [join(w.root, "shown"), join(w.root, "press")];
  const zenity = `case $1 in --progress) exec cat;; esac\nprintf '%s\\n' "$@" > '${shown}'; sleep 0.8
until [ -s '${press}' ]; do sleep 0.05; done; read code < '${press}'; rm '${press}'; exit $code`;
  writeProgram(w, "zenity", zenity);
  const launcher = w.start([app, "--uvbox-from-menu"], { env });
  await until(() => existsSync(shown) && tabs().length === 1, "the window", launcher.output);
  const pids = await (await fetch(tabs()[0])).json();
  expect(readFileSync(shown, "utf8")).toContain(
    `--ok-label=Open\n--cancel-label=Quit\n--no-markup\n--text=${NAME} is running.`,
  );
  w.write({ press: "0\n" }, w.root);
  await until(() => tabs().length === 2, "the second tab");
  w.write({ press: "1\n" }, w.root);
  expect([(await launcher.done).code, pids.filter(isRunning)]).toEqual([0, []]);
});

unixScenario(
  "an update is checked by its page, and waits while a second start shows the running version",
  async (w) => {
    const [key, config] = [await newKey(w), { web: {}, app: { "health-check": [] } }];
    const code = (version) => `open(__file__ + ".db", "a").write("${version}")\n${SERVER}`;
    const app = await release(w, "1.0", key, { code: code(1), config });
    const { address } = await serve(w, app);
    await release(w, "2.0", key, { code: code(2), config });
    expect((await w.run([app, "self", "update"], { env: { STATUS: "500" } })).stderr).toContain("has the status 500");
    await w.ok([app, "self", "update"]);
    expect((await w.ok(app)).stderr).toMatch(new RegExp(`already running at ${address}\n.*2\\.0 is ready`));
  },
);

slowScenario(
  "a released launcher refuses a release with `[web]`, and can run one that is installed",
  async (w) => {
    const key = await newKey(w);
    w.configure({ release: { url: `${w.url}/get`, "public-key": key.publicKey } });
    const old = await w.build(["script", w.write({ "tool.py": "" }), "--release-version", "1.0"], {
      builder: await releasedBuilder(RELEASED.withHardLinks),
      env: { UVBOX_SIGNING_KEY: key.path },
    });
    const config = { web: {}, app: { environment: { URL: ":${PORT}" } } };
    const app = await release(w, "2.0", key, {
      code: "import os\nprint(os.environ['PORT'], os.environ['URL'])",
      config,
    });
    await w.ok(old);
    expect(await w.refused([old, "self", "update"])).toContain("needs a newer executable");
    await w.ok([app, "--help"]);
    expect(await w.stdout(old)).toBe("8000 :8000\n");
  },
  LINUX,
);

slowScenario(
  "an app that does not answer is reported, and may still answer",
  async (w) => {
    const go = join(w.root, "go");
    const launcher = w.start(await webApp(w), {
      env: { BEFORE: `while not os.path.exists(${JSON.stringify(go)}): time.sleep(0.2)` },
    });
    await launcher.says("warning: notes has not answered at http://127.0.0.1:");
    w.write({ go: "" }, w.root);
    await launcher.says("notes is running at");
    expect(launcher.child.exitCode).toBeNull();
  },
  LINUX,
);
