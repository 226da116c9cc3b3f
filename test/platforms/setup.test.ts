import { afterAll, beforeAll, expect } from "bun:test";
import { existsSync, readdirSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { until } from "../support/processes.ts";
import { newKey } from "../support/releases.ts";
import { setupUser } from "../support/setup.ts";
import { obstacle } from "../support/system.ts";
import { moveToWindows, startWine, stopWine, windowsPath } from "../support/wine.ts";
import { snapshot, systemScenario } from "../support/world.ts";

beforeAll(() => obstacle() || startWine(), 120_000);
afterAll(() => obstacle() || stopWine());

const underWine = (name, body) => systemScenario(`under Wine, ${name}`, async (w) => (await moveToWindows(w), body(w)));
const find = (folder, name) => Object.keys(snapshot(folder)).filter((path) => path.endsWith(name));

underWine("the app's files last through setups at once, a repair, an upgrade, a move and an uninstall", async (w) => {
  const user = setupUser(w, "Lasting");
  const [first, second] = [await user.build("1.0"), await user.build("2.0")];
  let program = join(user.folder, "notes.exe");
  await Promise.all([user.ok(first, "/S"), user.ok(first, "/VERYSILENT /NORESTART")]);
  expect(await user.ok(program, "count")).toBe("1.0 1\n");

  for (const path of find(w.home, "app/notes.py")) writeFileSync(join(w.home, path), "\0\0\0");
  w.write({ "settings.ini": "" }, user.folder);
  await user.ok(first, "/quiet");
  const running = w.start(user.launch(program, `count ${windowsPath(w.write({ marker: "" }, w.cwd))}`));
  await until(() => running.output.stdout.startsWith("1.0 2"), "the repaired app", running.output);

  const folder = join(w.root, "My  Apps");
  const toFolder = `/S /D=${windowsPath(folder)}`;
  await user.ok(second, "/S");
  expect(await w.refused(user.launch(second, toFolder))).toContain("Lasting is running");
  expect(await w.refused(user.launch(first, "/S"))).toContain("2.0 is installed, which is newer than 1.0");
  rmSync(join(w.cwd, "marker"));
  await running.done;
  expect([await user.ok(program, "count"), await user.ok(program, "count")]).toEqual(["2.0 3\n", "2.0 4\n"]);
  expect(find(w.home, "pyvenv.cfg")).toHaveLength(1);

  w.write({ "setup.json": "mine", "notes-data/mine.txt": "", "notes.exe": "another program" }, folder);
  expect(await w.refused(user.launch(second, toFolder))).toContain("is another program");
  rmSync((program = join(folder, "notes.exe")));
  await user.ok(second, toFolder);
  expect(Object.keys(snapshot(w.home))).toEqual([`Programs/${user.id}/settings.ini`]);
  const size = 1024 * Number(await user.python('print(entry("EstimatedSize"))'));
  const onDisk = Object.values(snapshot(folder)).reduce((sum, stamp) => sum + parseInt(stamp), 0);
  expect([size / onDisk, size > 1.2 * statSync(program).size]).toEqual([expect.closeTo(1, 1), true]);
  symlinkSync(folder, join(w.root, "alias"));
  await user.ok(second, `/S /D=${windowsPath(join(w.root, "alias"))}`);
  expect(await user.ok(program, "count")).toBe("2.0 5\n");

  expect(await user.ok(program, "--uvbox-uninstall /S")).toContain("Your files stay in");
  expect([readdirSync(folder).sort(), find(folder, "pyvenv.cfg")]).toEqual([["notes-data", "setup.json"], []]);
  expect([existsSync(join(folder, "notes-data/mine.txt")), find(folder, "starts.txt").length]).toEqual([true, 1]);
});

underWine(
  "a setup program changes the version only if the new one starts, or the user wants an older one",
  async (w) => {
    const [user, key] = [setupUser(w, "Versions"), await newKey(w)];
    const signed = {
      config: { release: { url: `${w.url}/get`, "public-key": key.publicKey } },
      env: { UVBOX_SIGNING_KEY: key.path },
    };
    const program = join(user.folder, "notes.exe");
    await user.ok(await user.build("2.0", signed), "/S");
    const broken = await user.build("3.0", { ...signed, code: "import absent_module" });
    expect(await w.refused(user.launch(broken, "/S"))).toContain("absent_module");
    expect(await user.ok(program, "count")).toBe("2.0 1\n");
    const downgrade = `setup = start(${user.line(await user.build("1.0", signed), "")})
press("Versions", "Install 1.0")\nprint(setup.wait(), entry("DisplayVersion"))`;
    expect(await user.python(downgrade)).toMatch(/2\.0 is installed.*\n0 1\.0\n/);
    expect(await user.ok(program, "count")).toBe("1.0 2\n");
    await user.ok(await user.build("4.0"), "/S");
    expect(await w.refused(user.launch(await user.build("5.0", { code: "import absent_module" }), "/S"))).toContain(
      "absent_module",
    );
    expect(await user.ok(program, "count")).toBe("4.0 3\n");
    await user.ok(program, "--uvbox-uninstall /S");
    expect(find(w.home, "uv.exe")).toEqual([]);
  },
);
