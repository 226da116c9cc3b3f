import { expect } from "bun:test";
import { existsSync, readFileSync, renameSync } from "node:fs";
import { hostname } from "node:os";
import { basename, join } from "node:path";
import { isRunning } from "../support/processes.ts";
import { PYTHON } from "../support/tools.ts";
import { announce, trackingApp } from "../support/tracking.ts";
import { linuxScenario, scenario, snapshot, unixScenario } from "../support/world.ts";

/** Runs a command on a terminal where `typed` has been typed ahead. Its `stdout` is all that the terminal shows. */
function onTerminal(w, typed, command) {
  const driver = `import os, pty, subprocess, sys
master, slave = pty.openpty()
os.write(master, sys.argv[1].encode())
child = subprocess.Popen(sys.argv[2:], stdin=slave, stdout=slave, stderr=slave)
os.close(slave)
try:
    while os.write(1, os.read(master, 4096)):
        pass
except OSError:
    pass
sys.exit(child.wait())`;
  return w.run([PYTHON.path, "-c", driver, typed, ...command]);
}

/** Starts the app, and gives the path of a file that it has seemingly written. */
const saveNotes = async (w, app) => w.write({ "notes.txt": "mine" }, (await w.report(app)).prefix);
const namesInHome = (w) => Object.keys(snapshot(w.home)).map((path) => basename(path));
const END_OF_INPUT = "\x04";

unixScenario("on a terminal, `self remove` deletes the app's files only after a yes", async (w) => {
  const app = await w.app();
  const notes = await saveNotes(w, app);
  const before = snapshot(w.home);
  for (const typed of ["n\n", "\n", END_OF_INPUT]) {
    const { code, stdout } = await onTerminal(w, typed, [app, "self", "remove"]);
    expect([code, snapshot(w.home)]).toEqual([1, before]);
    expect(stdout).toContain(`${notes}\r\nDelete them too? [y/N]`);
    expect(stdout).toContain("probe self remove --keep-files");
  }
  expect([(await onTerminal(w, "y\n", [app, "self", "remove"])).code, snapshot(w.home)]).toEqual([0, {}]);
});

unixScenario("`self remove` asks nothing with `--yes`, with no terminal, or where the app has no files", async (w) => {
  const app = await w.app();
  const expectRemoval = ({ code, stdout, stderr }, said) => {
    expect([code, stdout, snapshot(w.home)]).toEqual([0, expect.stringContaining(said), {}]);
    expect(stdout + stderr).not.toContain("[y/N]");
  };
  let notes = await saveNotes(w, app);
  expectRemoval(await onTerminal(w, "n\n", [app, "self", "remove", "--yes"]), notes);
  notes = await saveNotes(w, app);
  expectRemoval(await w.run([app, "self", "remove"], { input: "n\n" }), notes);
  await w.report(app);
  expectRemoval(await onTerminal(w, "n\n", [app, "self", "remove"]), "Removed probe");
});

scenario("`--keep-files` removes all else, and a later install of another version gets the files", async (w) => {
  const app = await trackingApp(w);
  await saveNotes(w, app);
  announce(w, "3.0");
  await w.ok([app, "self", "update"]);
  w.write({ "saved/game.dat": "level 2" }, (await w.report(app)).prefix);
  // A package's script may run it twice.
  for (const _ of [1, 2])
    expect(await w.stdout([app, "self", "remove", "--keep-files"])).toMatch(/^Kept [^]*notes\.txt[^]*game\.dat/);
  expect(namesInHome(w).filter((name) => /^(pyvenv\.cfg|state\.json|uv(\.exe)?|.*\.py)$/.test(name))).toEqual([]);
  announce(w, "4.0");
  const { version, prefix, stderr } = await w.report(app);
  const read = (name) => readFileSync(join(prefix, name), "utf8");
  expect([version, read("notes.txt"), read("saved/game.dat")]).toEqual(["4.0", "mine", "level 2"]);
  expect(stderr).not.toContain("warning");
  await w.ok([app, "self", "remove"]);
  expect(snapshot(w.home)).toEqual({});
});

scenario("`--keep-files` keeps a database with its journal where a kill has cut their move short", async (w) => {
  const app = await trackingApp(w);
  const old = (await w.report(app)).prefix;
  const files = { "rows.db": "rows", "rows.db-wal": "more rows" };
  w.write(files, old);
  announce(w, "3.0");
  await w.ok([app, "self", "update"]);
  const next = join(old, "../../2/probe");
  const steps = Object.keys(files).map((name) => ({ from: join(old, name), to: join(next, name) }));
  const move = { source: join(old, ".."), steps, leftovers: { source: [], target: [] }, warnings: [] };
  w.write({ "../move.json": JSON.stringify(move) }, next);
  renameSync(steps[0].from, steps[0].to);
  await w.ok([app, "self", "remove", "--keep-files"]);
  const { prefix } = await w.report(app);
  expect(Object.keys(files).map((name) => readFileSync(join(prefix, name), "utf8"))).toEqual(Object.values(files));
});

linuxScenario("a process that only has the recorded updater's id is not killed", async (w) => {
  const app = await w.app();
  await w.report(app);
  const { installation } = await w.paths(app);
  // The lock's holder stands for an updater on another machine of the same name, which shares this home.
  await w.start(["flock", join(installation, "updater.lock"), "sh", "-c", "echo holding; exec cat"]).says("holding");
  const { pid } = w.start("cat").child;
  w.write({ "updater.json": JSON.stringify({ pid, host: hostname() }) }, installation);
  await w.ok([app, "self", "remove"]);
  expect([isRunning(pid), existsSync(installation)]).toEqual([true, false]);
});
