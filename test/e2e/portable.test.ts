import { expect } from "bun:test";
import { chownSync, copyFileSync, cpSync, mkdirSync, readdirSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { Ledger, ledgerApp, ledgerCode } from "../support/ledger.ts";
import { slowUnixScenario, snapshot, systemScenario, unixScenario } from "../support/world.ts";

/** Puts a copy of the executable into a folder of the world, with `probe-data` beside it. */
function onStick(w, app, folder = "stick") {
  mkdirSync(join(w.root, folder, "probe-data"), { recursive: true });
  copyFileSync(app, join(w.root, folder, "probe"));
  return join(w.root, folder, "probe");
}

unixScenario("a portable folder holds everything, and works with no network after a move or a copy", async (w) => {
  const ledger = new Ledger(w, onStick(w, await ledgerApp(w)));
  await ledger.add();
  w.server.close();
  renameSync(join(w.root, "stick"), join(w.root, "moved"));
  await ledger.add(join(w.root, "moved/probe"));
  cpSync(join(w.root, "moved"), join(w.root, "copy"), { recursive: true, verbatimSymlinks: true });
  const original = snapshot(join(w.root, "moved"));
  await ledger.add(join(w.root, "copy/probe"));
  expect([snapshot(join(w.root, "moved")), snapshot(w.home)]).toEqual([original, {}]);
  w.write({ "copy/probe-data/mine.txt": "" }, w.root);
  await w.ok([join(w.root, "copy/probe"), "self", "remove", "--yes"]);
  expect(readdirSync(join(w.root, "copy/probe-data"))).toEqual(["mine.txt"]);
});

slowUnixScenario("a data folder beside an app that has run there begins with a copy of its files", async (w) => {
  const build = (version) => w.build(["script", w.write({ "probe.py": ledgerCode(version) })]);
  w.configure();
  const app = await build("1.0");
  const ledger = new Ledger(w, app);
  await ledger.serve();
  const data = join(dirname(app), "probe-data");
  mkdirSync(data);
  expect(await w.refused([app, "add"])).toContain("probe is running");
  await ledger.stop({ kill: true });
  const atHome = snapshot(w.home);
  await ledger.add();
  await new Ledger(w, onStick(w, app, "for-a-friend")).add();
  renameSync(data, join(w.root, "probe-data"));
  expect(await ledger.add(onStick(w, await build("2.0"), "."))).toBe("2.0");
  expect(snapshot(w.home)).toEqual(atHome);
});

systemScenario("another user's data folder is not used", async (w) => {
  const app = onStick(w, await w.app());
  chownSync(`${app}-data`, 54321, 54321);
  expect(await w.report(app)).toMatchObject({
    prefix: expect.stringContaining(w.home),
    stderr: expect.stringContaining("belongs to another user"),
  });
  expect(readdirSync(`${app}-data`)).toEqual([]);
});
