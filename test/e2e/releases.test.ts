import { expect } from "bun:test";
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { host, newKey, release } from "../support/releases.ts";
import { linuxScenario, NO_PYTHON, scenario, slowScenario, snapshot } from "../support/world.ts";

const runs = async (w, app, options) => (await w.stdout(app, options)).trim();
const update = (app, ...flags) => [app, "self", "update", ...flags];

scenario("a script updates, skips releases, rolls back and is repaired, with the new release's settings", async (w) => {
  const key = await newKey(w);
  const app = await release(w, "1.0", key);
  expect(await runs(w, app)).toBe("1.0");
  expect(await w.stdout(update(app))).toBe("tool 1.0 is up to date\n");
  await release(w, "1.2", key);
  const code = "import os\nprint('1.10', os.environ['WORD'])";
  await release(w, "1.10", key, { code, config: { app: { environment: { WORD: "new" }, "self-command": "box" } } });
  expect(await w.stdout(update(app, "--check"))).toBe("tool can be updated from 1.0 to 1.10\n");
  const bytes = readFileSync(app);
  expect(await w.stdout(update(app))).toBe("Updated tool from 1.0 to 1.10\n");
  w.server.routes.clear();
  const before = snapshot(w.home);
  expect([await w.ok(app), snapshot(w.home)]).toMatchObject([{ stdout: "1.10 new\n", stderr: "" }, before]);
  expect(readFileSync(app).equals(bytes)).toBe(true);
  rmSync(JSON.parse(await w.stdout([app, "box", "path", "--json"])).environment, { recursive: true });
  expect(await runs(w, app)).toBe("1.10 new");
  await w.ok([app, "box", "rollback"]);
  expect(await runs(w, app)).toBe("1.0");
});

scenario(
  "a newer executable wins, an older one never takes the app back, and a rollback holds against both",
  async (w) => {
    const key = await newKey(w);
    const [older, newer] = [await release(w, "1.0", key), await release(w, "2.0", key, { hosting: false })];
    expect([await runs(w, older), await runs(w, newer), await runs(w, older)]).toEqual(["1.0", "2.0", "2.0"]);
    const { environment, installation } = await w.paths(older);
    rmSync(environment, { recursive: true });
    expect(await runs(w, older)).toBe("2.0");
    await w.ok([older, "self", "rollback"]);
    expect([await runs(w, newer), await runs(w, older)]).toEqual(["1.0", "1.0"]);
    await w.ok(update(newer));
    rmSync(join(installation, "releases"), { recursive: true });
    expect(await w.ok(older)).toMatchObject({ stdout: "2.0\n", stderr: "" });
  },
);

scenario("a mended executable installs a version that has just failed as an update", async (w) => {
  const key = await newKey(w);
  const older = await release(w, "1.0", key);
  await w.ok(older);
  const broken = await release(w, "2.0", key, { code: '# /// script\n# dependencies = ["absent"]\n# ///\n' });
  await w.refused(update(older));
  expect((await w.ok(broken)).stderr).toContain("cannot update tool to 2.0");
  expect(await w.ok(broken)).toMatchObject({ stdout: "1.0\n", stderr: "" });
  expect(await runs(w, await release(w, "2.0", key, { hosting: false }))).toBe("2.0");
});

scenario("a key is replaced by a release that lists the next one, and the old key then signs nothing", async (w) => {
  const [first, second] = [await newKey(w), await newKey(w, "next.key")];
  const app = await release(w, "1.0", first);
  await w.ok(app);
  await release(w, "2.0", first, { release: { "public-key": [second.publicKey, first.publicKey] } });
  await w.ok(update(app));
  const byHand = await release(w, "3.0", second);
  await w.ok(update(app));
  expect([await w.ok(byHand), (await w.paths(byHand)).installation]).toMatchObject([
    { stdout: "3.0\n", stderr: "" },
    (await w.paths(app)).installation,
  ]);
  await w.ok([app, "self", "rollback"]);
  await release(w, "4.0", first);
  expect(await w.refused(update(app))).toContain("signed with a key that this app does not trust");
  await w.ok([byHand, "self", "remove"]);
  expect(readdirSync(dirname(w.data))).toEqual([]);
});

scenario("auto-update follows releases, keeps plugins, and takes a pre-release only by `--pre`", async (w) => {
  const key = await newKey(w);
  const publish = (version) =>
    release(w, version, key, { args: ["wheel", w.wheel("probe", version)], release: { "auto-update": true } });
  const app = await publish("1.0");
  w.server.publish("helper", "1.0");
  await w.ok([app, "self", "uv", "pip", "install", "helper"]);
  await publish("2.0");
  await publish("3.0rc1");
  expect(await w.report(app)).toMatchObject({
    version: "2.0",
    helper: "1.0",
    stderr: "Updated probe from 1.0 to 2.0\n",
  });
  await w.ok(update(app, "--pre"));
  expect(await w.report(app)).toMatchObject({ version: "3.0rc1", stderr: "" });
  await publish("3.0");
  expect(await w.report(app)).toMatchObject({ version: "3.0", helper: "1.0" });
});

slowScenario("whatever is wrong on the host costs one line, and the installed release runs", async (w) => {
  const key = await newKey(w);
  const automatic = { release: { "auto-update": true } };
  const app = await release(w, "2.0", key, automatic);
  await w.ok(app);
  const folderOf = async (...args) => dirname(await release(w, ...args));
  const code = `print("3.0") # ${randomBytes(100_000).toHex()}`;
  const [good, lower, foreign] = [
    await folderOf("3.0", key, { ...automatic, code }),
    await folderOf("1.0", key),
    await folderOf("3.0", await newKey(w, "other")),
  ];
  const another = await folderOf("3.0", key, { args: ["script", "tool.py", "--script", "other"] });
  const [description, payload] = [`tool-${w.target}.release`, `tool-3.0-${w.target}.payload`];
  const serve = (name, bytes) => w.server.routes.set(`/get/${name}`, bytes);
  const read = (name, folder = good) => readFileSync(join(folder, name));
  const faults = [
    ["is older than tool 2.0", () => host(w, lower)],
    ["a key that this app does not trust", () => host(w, foreign)],
    [
      "is for other on",
      () =>
        ["", ".minisig"].forEach((end) => serve(description + end, read(`other-${w.target}.release${end}`, another))),
    ],
    ["no valid signature", () => serve(description, read(description).toString().replace("3.0", "4.0"))],
    ["no valid signature", () => serve(`${description}.minisig`, undefined)],
    ["not the file that was signed", () => serve(payload, undefined)],
    ["not the file that was signed", () => serve(payload, read(payload).subarray(0, -1))],
    [
      "not the file that was signed",
      () =>
        serve(payload, Buffer.from(read(payload).toString("latin1").replace('print("3.0")', 'print("6.6")'), "latin1")),
    ],
  ];
  for (const [at, [complaint, spoil]] of faults.entries()) {
    host(w, good);
    spoil();
    // A release that has failed to install is not tried again at the next start.
    const stderr = at > 5 ? "" : expect.stringMatching(new RegExp(`^warning: .*${complaint}.*\n$`));
    expect(await w.ok(app)).toMatchObject({ stdout: "2.0\n", stderr });
    expect(await w.refused(update(app))).toContain(complaint);
  }
  host(w, good);
  await w.ok(update(app));
  expect(await runs(w, app)).toBe("3.0");
});

linuxScenario("an offline build fetches only the changed script, and a folder serves with no network", async (w) => {
  const key = await newKey(w);
  const options = { args: ["script", "tool.py", "--offline"], config: { variables: [await w.server.mirrorPython()] } };
  const app = await release(w, "1.0", key, options);
  await w.ok(app, { env: NO_PYTHON });
  await release(w, "2.0", key, options);
  w.server.takeRequests();
  await w.ok(update(app), { env: NO_PYTHON });
  expect(w.sent).toBeLessThan(50_000);
  expect(w.server.takeRequests().filter((path) => !path.startsWith("/get/"))).toEqual([]);
  const stick = dirname(await release(w, "3.0", key, options));
  w.server.close();
  expect(await w.refused(update(app, "--from", w.cwd))).toContain("there is no release of tool");
  expect(await w.refused(update(app, "--from", w.url))).toContain("takes a folder on this machine");
  await w.ok(update(app, `--from=${stick}`), { env: NO_PYTHON });
  expect(await runs(w, app, { env: NO_PYTHON })).toBe("3.0");
  expect(readdirSync(join((await w.paths(app)).installation, "releases"))).toHaveLength(2);
});

slowScenario(
  "a project fetches one changed file; a cut-off update goes on; a host with no ranges sends all once",
  async (w) => {
    const key = await newKey(w);
    const publish = (version, hosting) =>
      release(w, version, key, { args: ["project"], config: { project: { entry: "tool.py" } }, hosting });
    w.write(Object.fromEntries(["a", "m", "z"].map((name) => [name, randomBytes(4 << 20)])));
    const app = await publish("1.0");
    await w.ok(app);
    w.write({ b: randomBytes(100_001) });
    await publish("2.0");
    await w.ok(update(app));
    expect(w.sent).toBeLessThan(200_000);

    w.write({ m: randomBytes(4 << 20) });
    const folder = dirname(await publish("3.0", { cutAfter: 500_000, failAfter: 2_000_000 }));
    expect(await w.refused(update(app))).toContain("the connection was cut");
    expect(await runs(w, app)).toBe("2.0");
    host(w, folder, { cutAfter: 200_000 });
    await w.ok(update(app));
    expect(w.sent).toBeLessThan(2_900_000);

    await publish("4.0", { ranges: false });
    w.server.takeRequests();
    await w.ok(update(app));
    expect(w.server.takeRequests().filter((path) => path.endsWith(".payload"))).toHaveLength(1);
    expect(await runs(w, app)).toBe("4.0");
  },
);
