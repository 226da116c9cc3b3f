// What the builder foresees. Each hint is followed, and must then work.

import { expect } from "bun:test";
import { appendFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { parse } from "smol-toml";
import { inspect } from "../../src/index.ts";
import { publishUnbuildable } from "../support/sdists.ts";
import { packageFiles } from "../support/wheels.ts";
import { linuxScenario, scenario } from "../support/world.ts";

async function built(w, args = ["project"]) {
  const { artifacts, warnings } = await w.dist([...args, "--target", w.target, "--no-archive"]);
  return { path: artifacts[0].path, warnings };
}

/** The settings that warnings give as `[table] key = value`. */
const settingsIn = (warnings) =>
  parse(warnings.map((warning) => /`(\[[\w.]+\]) ([\w-]+ = [^`]*)`/.exec(warning).slice(1).join("\n")).join("\n"));

scenario("an ignored module, a relative path and a hidden package each name the setting that mends them", async (w) => {
  w.write({
    ".gitignore": "ui_*.py\nlocal.py",
    "code/main.py": `from code.forms import (\n  ui_form,\n)\ntry:\n    import local\nexcept ImportError:\n    pass
print(ui_form.TITLE, open("assets/level.txt").read())`,
    "code/__init__.py": "",
    "code/forms/ui_form.py": "TITLE = 'form'",
    "code/forms.txt": "",
    "code/part.py": "",
    "local.py": "",
    "assets/level.txt": "one",
  });
  appendFileSync(join(w.src, "code/main.py"), "\nimport code.part");
  w.configure({ project: { entry: "code/main.py" } });
  const { project, ...settings } = settingsIn((await built(w)).warnings);
  expect(project.include).toEqual(["*", "/code/forms/ui_form.py"]);
  w.configure({ ...settings, project: { ...project, entry: "code/main.py" } });
  const { path, warnings } = await built(w);
  expect([await w.stdout(path), warnings]).toEqual(["form one\n", []]);
});

scenario("a module that is yet to be generated is not taken for a package on the index", async (w) => {
  w.write({
    "main.py": "import calendar, gui, icons_rc, version",
    ".gitignore": "version.py",
    "gui.ui": "",
    "icons.qrc": "",
    "calendar.ui": "",
  });
  w.configure();
  expect((await built(w)).warnings).toEqual([
    "the app imports `gui.py`, `icons_rc.py`, `version.py`, which the folder lacks; generate or write it first",
  ]);
});

scenario("an app that loads `.env` hears that it stays behind, until the publisher has chosen", async (w) => {
  w.server.publish("dotenv", "1.0");
  w.write({ "main.py": "import dotenv, os\nprint(os.environ['MODEL'])", "requirements.txt": "dotenv" });
  w.configure();
  expect((await built(w)).warnings).toEqual([]);
  w.write({ ".env": "MODEL=small" });
  expect((await built(w)).warnings).toEqual([expect.stringContaining("main.py loads `.env`, which is not carried")]);
  w.configure({ project: { exclude: [".env"] } });
  expect((await built(w)).warnings).toEqual([]);
  w.configure({ app: { environment: { MODEL: "small" } } });
  const { path, warnings } = await built(w);
  expect([await w.stdout(path), warnings]).toEqual(["small\n", []]);
});

scenario("a `requirements.txt` beside the entry is named, with the line that uses it", async (w) => {
  w.server.publish("helper", "1.0");
  w.write({ "src/main.py": "import helper\nprint(helper.VERSION)", "src/requirements.txt": "helper" });
  w.configure();
  w.write({ "requirements.txt": /put the line `(.*?)`/.exec((await built(w)).warnings.join())[1] });
  const { path, warnings } = await built(w);
  expect([await w.stdout(path), warnings]).toEqual(["1.0\n", []]);
});

linuxScenario(
  "a requirement for other systems gets its marker, also through another, and the answer is kept",
  async (w) => {
    w.server.publish("winonly", "1.0", { tag: "py3-none-win_amd64" });
    w.server.publish("wrapper", "1.0", { requires: ["winonly"] });
    w.server.publish("older", "1.0");
    w.server.publish("older", "2.0", { tag: "py3-none-win_amd64" });
    w.write({ "main.py": "import older\nprint(older.VERSION)", "requirements.txt": "older\nwinonly==1.0" });
    w.configure();
    expect((await built(w)).warnings).toEqual([
      expect.stringContaining("write `winonly==1.0 ; sys_platform == 'win32'`"),
    ]);
    w.write({ "requirements.txt": "older\nwrapper" });
    w.write({ "requirements.txt": `older\n${/write `(wrapper.*?)`/.exec((await built(w)).warnings)[1]}` });
    const { path, warnings } = await built(w);
    expect([await w.stdout(path), warnings]).toEqual(["1.0\n", []]);
    w.server.takeRequests();
    await built(w);
    expect(w.server.takeRequests()).toEqual([]);
  },
);

linuxScenario(
  "a source that only the newest version needs is named, and no marker rules out every system",
  async (w) => {
    publishUnbuildable(w, "native", "1.0", { "setup.py": "setup(ext_modules=[speedups])" });
    w.server.publish("native", "1.0", { tag: "py3-none-win_amd64" });
    publishUnbuildable(w, "binding", "1.0", { "setup.py": "setup(ext_modules=[speedups])" });
    w.server.publish("toolkit", "1.0");
    w.server.publish("toolkit", "2.0", { requires: ["binding"] });
    w.write({ "main.py": "", "requirements.txt": "toolkit" });
    w.configure();
    expect((await built(w)).warnings).toEqual([expect.stringContaining("`binding` has no wheel for Linux")]);
    w.write({ "requirements.txt": "toolkit<2\nnative ; sys_platform == 'linux'" });
    expect((await built(w)).warnings).toEqual([expect.stringMatching(/^`native` has no wheel.*; ask for a version/)]);
  },
);

linuxScenario("a locked package that users would have to compile is named, and a pure source is not", async (w) => {
  const mark = publishUnbuildable(w, "native", "1.0", { "setup.py": "setup(ext_modules=[speedups])" });
  publishUnbuildable(w, "pure", "1.0");
  w.write({
    "pyproject.toml": '[project]\nname = "shop"\nversion = "1"\ndependencies = ["native", "pure"]',
    "main.py": "",
  });
  await w.uv(["lock"]);
  w.configure();
  expect((await built(w)).warnings).toEqual([expect.stringContaining("`native` has no wheel for Linux")]);
  expect(existsSync(mark)).toBe(false);
});

scenario("a script hears of what the index lacks and of import names, and no source is built for that", async (w) => {
  publishUnbuildable(w, "sourceonly", "1.0");
  w.write({ "tool.py": '# /// script\n# dependencies = ["sourceonly", "absent", "PIL", "tkinter"]\n# ///\n' });
  w.configure();
  expect((await built(w, ["script", "tool.py", "--with", "cv2"])).warnings.toSorted()).toEqual([
    "`PIL` is the name of an import; ask for the package `pillow` instead",
    "`cv2` is the name of an import; ask for the package `opencv-python` instead",
    expect.stringContaining("has no package named `absent`"),
    expect.stringContaining("`tkinter` is part of Python"),
  ]);
});

scenario("a dependency with no wheel covers the imports of what it requires, and no others", async (w) => {
  for (const name of ["deep", "old"]) w.server.publish(name, "1.0");
  w.server.publish("helper", "1.0", { requires: ["deep"] });
  const mark = publishUnbuildable(w, "legacy", "1.0", {
    "PKG-INFO": "Metadata-Version: 2.1\nName: legacy\nVersion: 1.0\nRequires-Dist: helper\n",
    "legacy.egg-info/requires.txt": "old\n\n[more]\nbonus\n",
  });
  w.write({ "main.py": "import legacy, helper, deep, old, bonus, yaml", "requirements.txt": "legacy" });
  w.configure();
  expect((await built(w)).warnings).toEqual([expect.stringContaining("imports `yaml`, which")]);
  expect(existsSync(mark)).toBe(false);
});

scenario("an import that no dependency provides is named by its package", async (w) => {
  w.server.publish("helper", "1.0");
  w.write({ "main.py": "import helper, yaml", "unused.py": "import rich" });
  w.configure();
  expect((await built(w)).warnings).toEqual([expect.stringContaining("`--with helper --with pyyaml`")]);
  expect((await built(w, ["project", "--with", "helper"])).warnings).toEqual([
    expect.stringMatching(/imports `yaml`, which.*`--with pyyaml`/),
  ]);
});

scenario("where the backend cannot build a folder with a plain entry, `package = false` is the way out", async (w) => {
  w.write({ "pyproject.toml": packageFiles("shop", "1.0")["pyproject.toml"], "main.py": "print('ran')" });
  w.configure();
  expect(await w.refusedBuild(["project"])).toContain("set `package = false` under `[tool.uv]`");
  appendFileSync(join(w.src, "pyproject.toml"), "[tool.uv]\npackage = false\n");
  expect(await w.stdout((await built(w)).path)).toBe("ran\n");
});

scenario("a package from an index asks for the standard modules that it imports", async (w) => {
  const files = {
    "tool/cli.py": "import distutils.spawn",
    "tool/window.py": "import tkinter",
    "tool/legacy.py": "import imp",
  };
  w.server.publish("tool", "1.0", { scripts: ["tool"], files });
  w.configure();
  expect((await inspect((await built(w, ["pypi", "tool"])).path)).pythonModules).toEqual(["distutils", "tkinter"]);
});

scenario("a GUI script is pointed to `[desktop]`, unless the publisher has chosen already", async (w) => {
  w.server.publish("tool", "1.0", { scripts: ["other"], guiScripts: ["tool"] });
  w.write({
    "pyproject.toml": '[project]\nname = "shop"\nversion = "1"\ngui-scripts = { shop = "shop:main" }',
    "shop.py": "",
  });
  const hints = async (...args) =>
    (await w.dist([...args, "--target", w.target, "--no-archive"])).stderr.includes("`[desktop]`");
  w.configure();
  expect([
    await hints("pypi", "tool"),
    await hints("project"),
    await hints("pypi", "tool", "--script", "other"),
  ]).toEqual([true, true, false]);
  w.configure({ windows: { gui: true } });
  expect(await hints("pypi", "tool")).toBe(false);
});
