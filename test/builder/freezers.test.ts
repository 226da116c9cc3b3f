// Folders that were made for PyInstaller, py2app or Briefcase.

import { expect } from "bun:test";
import { readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { Data } from "resedit";
import { parse } from "smol-toml";
import { inspect } from "../../src/index.ts";
import { publishReal } from "../support/real-packages.ts";
import { realUv, UV_VERSION } from "../support/tools.ts";
import { scenario, unixScenario } from "../support/world.ts";

const LIST =
  "import os, sys\nprint(*sorted(os.path.join(d, f)[2:] for d, _, fs in os.walk('.') for f in fs if 'pyc' not in f))";
const WINDOWS = "x86_64-pc-windows-msvc";
const spec = (script, datas = [], more = "name='Shop'") =>
  `a = Analysis([${JSON.stringify(script)}], datas=${JSON.stringify(datas)})\nexe = EXE(PYZ(a.pure), ${more})\n`;

async function built(w, target = w.target, ...args) {
  const { artifacts, warnings } = await w.dist(["project", "--target", target, "--no-archive", ...args]);
  return { path: artifacts[0].path, warnings, ...(await inspect(artifacts[0].path)) };
}

/** Runs `init`, and adds the test's index to what it wrote. Gives those settings. */
async function init(w) {
  rmSync(join(w.src, "uvbox.toml"), { force: true });
  expect(await w.uvbox(["init"])).toMatchObject({ code: 0 });
  const settings = parse(readFileSync(join(w.src, "uvbox.toml"), "utf8"));
  w.configure(settings);
  return settings;
}

unixScenario(
  "a spec gives the entry, the name and ignored data, is never run, and old output stays behind",
  async (w) => {
    w.write({
      "game.spec": `open("ran", "w")\n${spec("game.py", [
        ["assets", "assets"],
        [".env", "."],
      ])}`,
      "game.py": LIST,
      ".gitignore": "assets/\nnotes.txt",
      ...Object.fromEntries(
        ["assets/level.txt", "assets/.env", ".env", "notes.txt", "web/dist/page.js", "build/tool.txt"].map((path) => [
          path,
          "",
        ]),
      ),
      ...Object.fromEntries(
        [
          "dist/Shop/_internal/x.pyd",
          "_internal/base_library.zip",
          "tool/_internal/base_library.zip",
          "dist/Shop.exe",
          "dist/Shop.app/Contents/x",
          "build/game/Analysis-00.toc",
          "build/shop/linux/flatpak/briefcase.toml",
        ].map((path) => [path, ""]),
      ),
      "dist/onefile": "...MEI\x0c\x0b\x0a\x0b\x0e...",
    });
    w.configure({ app: { "working-directory": "${APP_DIR}" } });
    const { path, name, warnings } = await built(w);
    expect([name, warnings, await w.stdout(path)]).toEqual([
      "Shop",
      [],
      ".gitignore Shop assets/level.txt build/tool.txt game.py game.spec tool/_internal/base_library.zip web/dist/page.js\n",
    ]);
    expect(await Bun.file(join(w.src, "ran")).exists()).toBe(false);
  },
);

scenario("a folder that built before keeps its entry, name and console, and `init` follows the spec", async (w) => {
  w.write({
    "main.py": "print('main')",
    "my game/Shop.py": "print(open('level.txt').read())",
    "my game/level.txt": "one",
  });
  w.configure({ project: { exclude: ["*.spec"] } });
  const before = await built(w, WINDOWS);
  w.write({ "Shop.spec": spec("my game/Shop.py", [], "name='Shop', console=False") });
  const after = await built(w, WINDOWS);
  expect([after.identifier, after.warnings]).toEqual([
    before.identifier,
    [expect.stringContaining('`[project] entry = "my game/Shop.py"`')],
  ]);
  expect(await init(w)).toMatchObject({
    package: { script: "Shop" },
    app: { "working-directory": "${APP_DIR}/my game" },
  });
  const { path, name, warnings } = await built(w);
  expect([name, warnings, await w.stdout(path)]).toEqual(["Shop", [], "one\n"]);
});

scenario("several specs need a choice, and one that is no Python is a warning", async (w) => {
  w.write({
    "a.spec": spec("a.py", [], "name='one', console=False"),
    "b.spec": spec("b.py", [], "name='two'"),
    "a.py": "",
    "b.py": "",
  });
  w.write({ "old.spec": "print 'a'\nAnalysis(['a.py'])" });
  w.configure();
  expect((await w.uvbox(["project"])).stderr).toMatch(
    /old.spec is not read: line 1[^]*several apps, which run `a.py`, `b.py`/,
  );
  expect((await built(w, WINDOWS, "--script", "one")).recipe).toMatchObject({ entry: { path: "a.py" }, gui: true });
});

unixScenario("with no Python on `PATH`, uv provides the one that reads a spec", async (w) => {
  w.write({ "game.spec": spec("game.py"), "game.py": "" });
  w.configure({ variables: [await w.server.mirrorPython()] });
  symlinkSync((await realUv(UV_VERSION)).executable, join(w.home, "uv"));
  const env = { PATH: w.home, UV_PYTHON_INSTALL_DIR: join(w.root, "pythons") };
  expect((await inspect(await w.build(["project"], { env }))).name).toBe("Shop");
});

scenario("py2app's `setup.py` is no package: it gives the entry and the data, beside `requirements.txt`", async (w) => {
  w.server.publish("helper", "1.0");
  w.write({
    "setup.py":
      "from setuptools import setup\nAPP = ['app.py']\nsetup(name='Shop', version='2.1', app=APP, data_files=[('', ['data'])], setup_requires=['py2app'])",
    "app.py":
      "import helper, pathlib\nprint(helper.VERSION, (pathlib.Path(__file__).parent / 'data/a.txt').read_text())",
    "requirements.txt": "helper",
    "data/a.txt": "data",
    ".gitignore": "data",
  });
  w.configure();
  const { path, name, recipe, warnings } = await built(w);
  expect([name, recipe.carriedVersion, warnings, await w.stdout(path)]).toEqual(["Shop", "2.1", [], "1.0 data\n"]);
});

scenario(
  "Briefcase gives the name, the version, the sources, the metadata and each system's requirements",
  async (w) => {
    for (const name of ["helper", "onlinux", "onwindows", "onmacos"]) w.server.publish(name, "1.0");
    const systems = ["linux", "windows", "macOS", "android"].map(
      (name) => `[tool.briefcase.app.my-shop.${name}]\nrequires = ["on${name}"]`,
    );
    w.write({
      "pyproject.toml": `[build-system]\nrequires = ["briefcase"]\n[tool.briefcase]\nbundle = "com.example"\nversion = "0.3"
[tool.briefcase.app.my-shop]\nformal_name = "My Shop"\nsources = ["lib/my_shop"]\nrequires = ["helper"]\n${systems.join("\n")}`,
      "lib/my_shop/__main__.py": `import helper, importlib.metadata as m\nown = m.metadata("my_shop")
print(own["Formal-Name"], own["App-ID"], own["Version"], *[each.name for each in m.distributions() if each.name[:2] == "on"])`,
    });
    w.configure();
    const { path, name, recipe, warnings } = await built(w);
    const system = { linux: "linux", win32: "windows", darwin: "macos" }[process.platform];
    expect([name, recipe.carriedVersion, warnings]).toEqual(["my-shop", "0.3", []]);
    expect(await w.stdout(path)).toBe(`My Shop com.example.my-shop 0.3 on${system}\n`);
  },
);

for (const [files, entry] of [
  [{ "My App/main.py": "print()" }, "My App/main.py"],
  [
    { "game-src/play.py": "import parts\nwhile True: pass", "game-src/parts.py": "if __name__ == '__main__': pass" },
    "game-src/play.py",
  ],
  [{ "Lib/site-packages/pip/__main__.py": "if __name__ == '__main__': pass", "till.py": "" }, "till.py"],
  [{ "build_exe.py": "import PyInstaller\nif __name__ == '__main__': pass", "notes.py": "" }, "notes.py"],
  [
    {
      "setup.py": "from setuptools import setup\nsetup()",
      "setup.cfg": "[metadata]\nname = shop\n[options.entry_points]\n# console_scripts =\n#     shop = shop.cli:run\n",
      "src/shop/cli.py": "if __name__ == '__main__': pass",
    },
    "src/shop/cli.py",
  ],
]) {
  scenario(`\`init\` finds ${entry}, and that builds`, async (w) => {
    if (files["setup.py"]) await publishReal(w, "setuptools");
    w.write(files);
    expect((await init(w)).project).toEqual({ entry });
    expect((await built(w)).recipe.entry.path).toBe(entry);
  });
}

/** A 32-bit bitmap as an `.ico` file holds it, in half-transparent red. */
function bitmapIcon(side) {
  const file = Buffer.alloc(22 + 40 + side * side * 4 + side * 4);
  const words = {
    2: 1,
    4: 1,
    6: side * 257,
    10: 1,
    12: 32,
    14: file.length - 22,
    18: 22,
    22: 40,
    26: side,
    30: 2 * side,
    34: 1,
    36: 32,
  };
  for (const [offset, value] of Object.entries(words)) file.writeUInt16LE(value, Number(offset));
  return file.fill(Buffer.from([0, 0, 255, 128]), 62, 62 + side * side * 4);
}

scenario("a spec's icon goes into the Windows executable with no configuration", async (w) => {
  const icon = bitmapIcon(32);
  w.write({ "game.py": "", "logo.ico": icon, "game.spec": spec("game.py", [], "icon='logo.ico'") });
  w.configure({ project: { exclude: ["logo.ico"] } });
  expect(readFileSync((await built(w, WINDOWS)).path).includes(icon.subarray(62))).toBe(true);
});

scenario("`init` writes `[desktop]` for an app with a window, from whichever kind of icon it has", async (w) => {
  const sideOf = async (name) => (await new Bun.Image(readFileSync(join(w.src, name))).metadata()).width;
  w.write({ "game.py": "", "icon.png": "the user's", "logo.ico": bitmapIcon(32) });
  w.write({ "game.spec": spec("game.py", [], "name='My Game', console=False, icon='logo.ico'") });
  expect(await init(w)).toMatchObject({
    app: { id: expect.stringMatching(/^app\.mygame-\w{8}$/) },
    desktop: { name: "My Game", icon: "icon-2.png" },
  });
  expect([await sideOf("icon-2.png"), readFileSync(join(w.src, "icon.png"), "utf8")]).toEqual([32, "the user's"]);
  expect((await built(w, WINDOWS)).name).toBe("My Game");

  const scaled = (...size) =>
    new Bun.Image(readFileSync(join(w.src, "icon-2.png")))
      .resize(...size)
      .png()
      .buffer();
  const [png, wide] = [await scaled(64, 64), await scaled(128, 64)];
  const ico = new Data.IconFile();
  ico.icons = [{ data: Data.RawIconItem.from(png, 64, 64, 32) }];
  w.write({ "logo.ico": Buffer.from(ico.generate()), "logo.png": wide });
  expect(await sideOf((await init(w)).desktop.icon)).toBe(64);
  w.write({ "logo.png": png });
  expect((await init(w)).desktop.icon).toBe("logo.png");
  w.write({ "logo.png": png.subarray(0, 60), "logo.ico": "damaged" });
  expect(await init(w)).toEqual({
    project: { entry: "game.py" },
    package: { script: "My Game" },
    windows: { gui: true },
  });

  rmSync(join(w.src, "game.spec"));
  const block = (type, data) =>
    Buffer.concat([Buffer.from(type), Buffer.from((data.length + 8).toString(16).padStart(8, "0"), "hex"), data]);
  const options =
    "{'iconfile': 'mac.icns', 'plist': {'CFBundleName': 'Notes', 'CFBundleIdentifier': 'com.example.notes'}}";
  w.write({
    "mac.icns": block("icns", block("ic12", png)),
    "setup.py": `setup(app=['game.py'], options={'py2app': ${options}})`,
  });
  const { app, desktop } = await init(w);
  expect([app.id, desktop.name, await sideOf(desktop.icon)]).toEqual(["com.example.notes", "Notes", 64]);

  rmSync(join(w.src, "setup.py"));
  const briefcase =
    '[tool.briefcase]\nbundle = "org.example"\napp.game = { formal_name = "A Game", icon = "art/game" }';
  w.write({ "pyproject.toml": briefcase, "art/game-256.png": png });
  expect(await init(w)).toMatchObject({
    app: { id: "org.example.game" },
    desktop: { name: "A Game", icon: "art/game-256.png" },
  });
});
