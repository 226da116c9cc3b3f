import { expect } from "bun:test";
import { readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { publishReal } from "../support/real-packages.ts";
import { linuxScenario, NO_PYTHON, scenario, unixScenario } from "../support/world.ts";

const REPORT = `import argparse, json, multiprocessing, os, subprocess, sys
import click
def double(number):
    return 2 * number
if __name__ == "__main__":
    if sys.argv[1:] == ["again"]:
        sys.exit(print(os.path.basename(sys.argv[0]), os.path.basename(__file__)))
    print(json.dumps({
        "argparse": argparse.ArgumentParser().prog,
        "click": click.utils._detect_program_name(),
        "file": os.path.basename(__file__),
        "beside": os.path.samefile(os.path.dirname(sys.argv[0]), os.path.dirname(__file__)),
        "package": __package__,
        "again": subprocess.check_output([sys.executable, *sys.argv, "again"], text=True).strip(),
        "spawned": multiprocessing.get_context("spawn").Pool(1).map(double, [2]),
    }))
`;

for (const [shape, files, entry, file, parent] of [
  ["a file", { "main.py": REPORT }, "", "main.py", null],
  [
    "a file beside a package of the app's name",
    { "main.py": REPORT, "shop/__main__.py": "raise OSError" },
    "",
    "main.py",
    null,
  ],
  [
    "a module",
    { "tools/__init__.py": "", "tools/near.py": "", "tools/run.py": `from . import near\n${REPORT}` },
    "tools.run",
    "run.py",
    "tools",
  ],
]) {
  scenario(`${shape} sees the executable's name, and can still find and restart itself`, async (w) => {
    await publishReal(w, "click");
    w.write({ ...files, "requirements.txt": "click" });
    w.configure({ package: { script: "shop" }, project: { entry } });
    expect(JSON.parse(await w.stdout(await w.build(["project"])))).toEqual({
      argparse: "shop",
      click: "shop",
      file,
      beside: true,
      package: parent,
      again: `shop ${file}`,
      spawned: [4],
    });
  });
}

unixScenario("scripts find their dependencies' commands, and `activate` decides for any source", async (w) => {
  w.server.publish("probe", "1.0");
  w.write({
    "tool.py": '# /// script\n# dependencies = ["probe"]\n# ///\nimport subprocess\nsubprocess.run(["probe"])',
  });
  w.configure();
  const { env, prefix } = await w.report(await w.build(["script", "tool.py"]));
  expect([env.PATH, env.VIRTUAL_ENV]).toEqual([join(prefix, "bin") + delimiter + w.environment().PATH, prefix]);
  w.configure({ app: { activate: false } });
  expect((await w.run(await w.build(["script", "tool.py"]))).stderr).toContain("FileNotFoundError");
  w.configure({ app: { activate: true } });
  const activated = await w.report(await w.build(), { env: { PATH: w.environment().PATH } });
  expect(activated.env.PATH).toStartWith(join(activated.prefix, "bin"));
});

scenario("a `self` line that is none of ours goes to the app, and a near miss gets a hint", async (w) => {
  const app = await w.app();
  for (const line of ["add x", "show", "lock", "sync", "remove x", "update 1.8.0", "remove --dry-run x", "cache list"])
    expect((await w.report([app, "self", ...line.split(" ")])).args).toEqual(["self", ...line.split(" ")]);
  for (const [line, meant] of [
    ["updat", "self update"],
    ["udpate", "self update"],
    ["cache prun", "self cache prune"],
    ["update --chek", "--check"],
  ])
    expect(await w.refused([app, "self", ...line.split(" ")])).toContain(`${meant}\`?`);
});

linuxScenario("bytecode is compiled where Python will not save it, and for `self install`", async (w) => {
  const compiledIn = (folder) =>
    readdirSync(folder, { recursive: true }).flatMap((path) => /(\w+)\.cpython-\d+\.pyc$/.exec(path)?.[1] ?? []);
  const app = await w.app({ variables: [await w.server.mirrorPython()] });
  const { prefix } = await w.report(app);
  expect(compiledIn(prefix)).not.toContain("late");
  await w.ok([app, "self", "install"]);
  expect(compiledIn(prefix)).toContain("late");
  w.wipeHome();
  const managed = await w.report(app, { env: { ...NO_PYTHON, PYTHONDONTWRITEBYTECODE: "1" } });
  expect(compiledIn(managed.prefix)).toContain("late");
  expect(compiledIn(managed.base)).toContain("argparse");
});

unixScenario("a script can execute its own `sys.argv[0]`, whatever the home is called", async (w) => {
  const code =
    'import os, sys\nsys.argv[1:] or os.execv(sys.argv[0], [sys.argv[0], "again"])\nprint(*sys.argv[1:], sys.prefix)';
  w.write({ "tool.py": `\uFEFF#!/usr/bin/env absent\r\n"""Words."""\nfrom __future__ import annotations\n${code}` });
  w.configure();
  const app = await w.build(["script", "tool.py"]);
  for (const folder of ["plain", `it's "$odd" ü`]) {
    const env = { UVBOX_HOME: join(w.root, folder) };
    expect(await w.stdout(app, { env })).toStartWith(`again ${env.UVBOX_HOME}`);
  }
});
