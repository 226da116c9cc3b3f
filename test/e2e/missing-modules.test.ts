import { expect } from "bun:test";
import { dirname } from "node:path";
import { inspect } from "../../src/index.ts";
import { systemPython } from "../support/pythons.ts";
import { publishReal } from "../support/real-packages.ts";
import { PYTHON } from "../support/tools.ts";
import { linuxScenario, scenario } from "../support/world.ts";

const NO_DOWNLOADS = { variables: ["UV_PYTHON_DOWNLOADS=never"] };
const WITHOUT_SQLITE = "import sys\nsys.modules['sqlite3'] = None";

/** A folder that imports a dependency with this code, and prints its Python's home. */
function folderWith(w, code, config = NO_DOWNLOADS) {
  w.server.publish("legacy", "1.0", { files: { "legacy/__init__.py": code } });
  w.configure(config);
  w.write({ "main.py": "import legacy, sys\nprint(sys.base_prefix)", "requirements.txt": "legacy" });
}

linuxScenario("an app moves to a Python that has what a dependency imports, or is warned of", async (w) => {
  const lacking = await systemPython(w, WITHOUT_SQLITE);
  folderWith(w, "import sqlite3");
  const app = await w.build(["project"]);
  expect(await w.stdout(app, { env: { PATH: `${lacking.bin}:${dirname(PYTHON.path)}` } })).toBe(`${PYTHON.prefix}\n`);
  w.wipeHome();
  expect((await w.run(app, { env: lacking.env })).stderr).toMatch(
    /^warning: src may not work: legacy\/__init__\.py imports `sqlite3`, which Python [\d.]+ lacks/m,
  );
});

linuxScenario("an app that does not install on the better Python stays on the first", async (w) => {
  const newer = `3.${PYTHON.release[1] + 2}`;
  const lacking = await systemPython(
    w,
    `${WITHOUT_SQLITE}\nimport platform\nplatform.python_version = lambda: "${newer}.0"`,
  );
  const code = "import sys\nsys.modules.update(sqlite3=sys)\nimport sqlite3";
  folderWith(w, code);
  w.write({ "requirements.txt": `legacy\nabsent ; python_version < "${newer}"` });
  const app = await w.build(["project"]);
  expect(await w.ok(app, { env: { PATH: `${lacking.bin}:${dirname(PYTHON.path)}` } })).toMatchObject({
    stdout: `${lacking.root}\n`,
    stderr: expect.stringContaining("Trying Python"),
  });
});

for (const flags of [[], ["--lock"], ["--embed", "dependencies"]]) {
  scenario(`a dependency that imports \`pkg_resources\` gets the setuptools that has it ${flags}`, async (w) => {
    await publishReal(w, "setuptools==79.0.1");
    w.server.publish("setuptools", "90.0");
    folderWith(w, "import pkg_resources");
    w.write({ "requirements.txt": "legacy\nsetuptools" });
    expect((await w.ok(await w.build(["project", ...flags]))).stderr).not.toContain("may not work");
  });
}

scenario("embedded wheels get a Python that has what they import, unless the publisher names another", async (w) => {
  const variables = [await w.server.mirrorPython([13, 12].map((minor) => ({ release: [3, minor, 0] })))];
  const args = ["project", "--embed", "dependencies"];
  folderWith(w, "import cgi", { variables, python: { version: ">=3.12" } });
  expect((await inspect(await w.build(args))).recipe.python).toBe("3.12");
  w.configure({ variables, python: { version: "3.13" } });
  const { warnings } = await w.dist([...args, "--target", w.target, "--no-archive"]);
  expect(warnings).toEqual([expect.stringContaining("legacy/__init__.py imports `cgi`, which Python 3.13 lacks")]);
});

scenario("an update whose new dependency imports `pkg_resources` gets it", async (w) => {
  const app = await w.app();
  await w.ok(app);
  w.server.publish("setuptools", "79.0", { files: { "pkg_resources/__init__.py": "" } });
  w.server.publish("legacy", "1.0", { files: { "legacy/__init__.py": "import pkg_resources" } });
  w.server.publish("probe", "2.0", {
    requires: ["legacy"],
    files: { "probe/cli.py": "import legacy\ndef main():\n    print('ran')" },
  });
  await w.ok([app, "self", "update"]);
  expect(await w.stdout(app)).toBe("ran\n");
});
