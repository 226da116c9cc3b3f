// The checks that read an app's code, and the reader of build scripts.

import { expect, test } from "bun:test";
import fc from "fast-check";
import { checkDataPaths } from "../../src/checks/data-paths.ts";
import { checkDatabase } from "../../src/checks/database.ts";
import { checkDotenv } from "../../src/checks/dotenv.ts";
import { checkFixedPort } from "../../src/checks/web.ts";
import { checkEntryStarts, checkImportPath } from "../../src/checks/entry.ts";
import { checkPortability } from "../../src/checks/portability.ts";
import { followImports } from "../../src/python/app-code.ts";
import { carriedEntries } from "../../src/files/select.ts";
import { reporting } from "../../src/plan/reporting.ts";
import { factsOf } from "../../src/python/read.ts";
import { readProject } from "../../src/project/read.ts";
import { TARGETS } from "../../targets/table.ts";
import { scenario } from "../support/world.ts";

const FILES = ["assets/level.txt", "icon.ico", "README.md", "lib/part.py", "schema.sql"];

async function warningsFor(text) {
  const files = [{ path: "main.py", contents: Buffer.from(text) }];
  const code = await followImports(carriedEntries(files, []), ["main.py"], ["."]);
  const context = { config: {}, targets: TARGETS };
  const { warnings } = await reporting({}, async () => {
    checkDataPaths(context, code, FILES, { kind: "file", path: "main.py" });
    checkPortability(context, code.files, {});
    checkImportPath(code, "main.py", FILES, {}, []);
    checkDatabase(code, FILES);
    checkDotenv(code, import.meta.dir, FILES, {});
    return {};
  });
  return warnings;
}

const HERE = "HERE = os.path.dirname(__file__)\n";
const resource = (fallback) =>
  `def resource(path):\n    try:\n        base = sys._MEIPASS\n    except AttributeError:\n        base = ${fallback}\n    return os.path.join(base, path)\nopen(resource("assets/level.txt"))`;

test.each(
  [
    ['open("assets/level.txt")', "working-directory"],
    ["LEVEL = './assets/level.txt'", "working-directory"],
    ['load(os.path.join("assets", name))', "working-directory"],
    ['load(f"assets/{name}.txt")', "working-directory"],
    [`${HERE}pygame.image.load("icon.ico")`, "working-directory"],
    [resource('os.path.abspath(".")'), "working-directory"],
    [resource("os.path.dirname(__file__)")],
    [`${HERE}open(os.path.join(HERE, "assets/level.txt"))`],
    ['(Path(__file__).parent / "assets/level.txt").read_text()'],
    [`${HERE}os.chdir(HERE)\nopen("assets/level.txt")`],
    ['open("README.md"); print("assets"); open("icon.ico", "w")  # "assets/level.txt"'],
    [`${HERE}open(os.path.join(HERE, "assets\\\\level.txt"))`, "Linux and macOS will not find"],
    [`${HERE}open(os.path.join(HERE, "Assets/Level.txt"))`, "Linux will not find"],
    [`${HERE}load(HERE + "ICON.ico")\nload(join(HERE, r"assets\\level.txt"))`, "`ICON.ico`, `assets\\level.txt`"],
    ['open("icon.ico"); open("assets/level.txt")', "`icon.ico`, `assets/level.txt` by a relative path"],
    ["import ctypes as c\nc.windll.user32.MessageBeep(0)", "only on Windows"],
    ["from ctypes import windll", "only on Windows"],
    ["from webbrowser import WindowsDefault", "only on Windows"],
    ["st.image('pages/icon.ico')", "but the file is `icon.ico`"],
    ["def load(name): pass\nload('pages/icon.ico'); open('pages/absent.ico'); open('out/icon.ico', 'w')"],
    ["sqlite3.connect(NAME)", "does not run `schema.sql`"],
    ["sqlite3.connect(NAME).executescript(text)"],
    ["@click.command('init-db')\ndef init(): sqlite3.connect(NAME).executescript(text)", "does not run"],
    ["import dotenv\nKEY = os.getenv('SECRET_KEY')", "nothing sets `SECRET_KEY`"],
    ["import dotenv\nA = os.getenv('A', 'a')\nB = os.getenv('B') or 'b'"],
    ["root.iconbitmap(find('logo.ico'))", "fails on Linux"],
    ["root.state('zoomed')", "fails on Linux"],
    ["root.wm_attributes('-transparentcolor', 'white')", "fails on Linux"],
    ["root.state('normal'); root.attributes('-topmost', True)"],
    ["try:\n    root.state('zoomed')\nexcept TclError:\n    root.attributes('-zoomed', True)\nroot.state()"],
    ["try:\n    import winreg\nexcept ImportError:\n    pass"],
    ["print 'old'", "Python 2"],
    ["print width, height", "Python 2"],
    ["log = (\n    print if verbose else ignore\n)\nprint (log)"],
    ["print(f'{'=' * 5}')", '">=3.12"'],
    [`print(f'{"=" * 5} {{', '{')`],
    ["import part", 'PYTHONPATH = "${APP_DIR}/lib"'],
    ["sys.path.append(LIB)\nimport part"],
  ].map(([text, warning]) => [text, warning ?? null]),
)("%j is warned of with %j", async (text, warning) => {
  expect(await warningsFor(text)).toEqual(warning ? [expect.stringContaining(warning)] : []);
});

test("a port that only root may use is a warning", async () => {
  const check = (port) =>
    reporting({}, async () => checkFixedPort({ config: { web: { port } }, targets: TARGETS }) ?? {});
  expect([(await check(80)).warnings, (await check(1024)).warnings]).toEqual([[expect.stringContaining("root")], []]);
});

scenario("an entry that starts nothing is a warning", async (w) => {
  w.write({ "game.py": "class Game: pass", "play.py": "import game\nwhile True: pass" });
  const check = async () =>
    checkEntryStarts(readProject(w.src), "game.py", { files: new Map([["game.py", factsOf("class Game: pass")]]) }) ??
    {};
  expect((await reporting({}, check)).warnings).toEqual([expect.stringContaining('entry = "play.py"')]);
});

scenario("a spec's variables, paths, loops and branches are followed", async (w) => {
  const data = ["assets/a.png", "fonts/b.ttf", "sounds/c.wav", "maps/d.tmx", "late.txt", "tree/e.txt"];
  w.write(Object.fromEntries([...data, "src/game.py", "src/other.py", "logo.ico"].map((path) => [path, ""])));
  w.write({
    "packaging/game.spec": `ROOT = Path(SPECPATH).resolve().parent
DEBUG, NAME = False, "game"
datas = collect_data_files("toolkit") + [(str(ROOT / "assets"), "assets"), ("C:\\\\Users\\\\me\\\\game\\\\fonts", "fonts")]
if sys.platform == "win32":
    datas += [(os.path.join(ROOT, "sounds", "*.wav"), "sounds"), ("../../outside", ".")]
for name in ["maps"]:
    datas.append((f"../{name}", name))
a = Analysis(["../src/other.py", os.path.abspath("src/game.py")], datas=datas)
a.datas += [("inside.txt", "../late.txt", "DATA")]
exe = EXE(Tree("../tree"), name=NAME + ".exe", console=DEBUG, icon=["../logo.ico"] if windows else None)`,
  });
  expect(readProject(w.src).bundles).toMatchObject([
    {
      entry: { path: "src/game.py" },
      name: "game",
      dataFiles: ["assets", "fonts", "sounds/c.wav", "maps", "late.txt", "tree"],
      icons: ["logo.ico"],
      windowed: true,
    },
  ]);
});

scenario("any name comes out of a spec as it went in", async (w) => {
  w.write({ "game.py": "" });
  const names = fc.string({ unit: "grapheme", minLength: 5 }).filter((name) => !/[\\/]/.test(name));
  const survives = async (name) => {
    w.write({ "game.spec": `a = Analysis(["game.py"])\nEXE(name=${JSON.stringify(name)})` });
    expect(readProject(w.src).bundles[0].name).toBe(name);
  };
  await fc.assert(fc.asyncProperty(names, survives), { seed: 1, numRuns: 100 });
});
