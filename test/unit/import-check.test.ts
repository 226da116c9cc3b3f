import { expect, test } from "bun:test";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { pythonIn } from "../../runtime/python/environment.ts";
import { BARE_PYTHON } from "../support/bare-python.ts";
import { must, run } from "../support/processes.ts";
import { ROOT } from "../support/tools.ts";

const RUNS = "open('ran', 'w')\n";
const GUARD = 'if __name__ == "__main__":\n';
/** Files are carried, except those under this folder. */
const INSTALLED = "../installed";
const installed = (code, main = "import library") => ({ "main.py": main, [`${INSTALLED}/library.py`]: code });

test.concurrent.each(
  [
    ["a sound script", { "main.py": `import json\n${RUNS}` }, ""],
    ["a missing module", { "main.py": `${RUNS}import absent` }, "No module named 'absent'"],
    ["a missing name", { "main.py": "from json import absent" }, "cannot import name 'absent'"],
    ["a syntax error", { "main.py": "def f():\n    return (" }, "SyntaxError"],
    ["what only compiling finds", { "main.py": "return" }, "SyntaxError"],
    ["a carried module that does its work when imported", { "main.py": "import near", "near.py": RUNS }, ""],
    ["a carried module's missing import", { "main.py": "import near", "near.py": `${RUNS}import absent` }, "'absent'"],
    ["a name that a carried module lacks", { "main.py": "from near import b", "near.py": "a = 1" }, "name 'b'"],
    ["a name that a carried module makes", { "main.py": "from near import sep", "near.py": "from os import *" }, ""],
    ["a fault in an installed module", installed("oops"), "NameError"],
    ["an installed module that imports carried code", { ...installed("import near"), "near.py": RUNS }, ""],
    ["an import that the app prepares", installed("oops", "import os\nos.environ['A'] = ''\nimport library"), ""],
    ["an import under the main guard", { "main.py": `${GUARD}    import absent` }, "No module named"],
    ["optional imports", { "main.py": "try:\n    import a\nexcept ImportError:\n    pass\nif 0:\n    import b" }, ""],
    ["a changed import path", { "main.py": "import sys\nsys.path.append('lib')\nimport inner" }, ""],
    ["a module that imports the entry", { "main.py": `${RUNS}import near`, "near.py": "import main" }, ""],
    ["a thread that never ends", installed("import threading as t\nt.Thread(target=t.Event().wait).start()"), ""],
    ["a package that cleans up at exit", installed(`import atexit, os\n${RUNS}atexit.register(os.remove, 'ran')`), ""],
    ["a need for a display", installed("import os\nos.environ['DISPLAY']"), ""],
    [
      "a package's main",
      { "pkg/__init__.py": RUNS, "pkg/__main__.py": `from . import a\n${RUNS}`, "pkg/a.py": RUNS },
      "",
      ["module", "pkg"],
    ],
    [
      "a package's broken main",
      { "pkg/__init__.py": "", "pkg/__main__.py": "from . import a" },
      "cannot import name 'a'",
      ["module", "pkg"],
    ],
    ["a missing carried function", { "near.py": RUNS }, "cannot import name 'main'", ["function", "near", "main"]],
    ["a missing installed function", installed(""), "has no attribute 'main'", ["function", "library", "main"]],
  ].map(([name, files, fault, target]) => ({ name, files, fault, target })),
)("the import check on $name", async ({ files, fault, target }) => {
  const cwd = mkdtempSync(join(tmpdir(), "uvbox-check-"));
  const app = join(cwd, "app");
  await must([BARE_PYTHON, "-m", "venv", "--without-pip", cwd]);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(app, name)), { recursive: true });
    writeFileSync(join(app, name), text);
  }
  const script = join(ROOT, "runtime/install/import_check.py");
  const { code, stdout } = await run([pythonIn(cwd), script, ...(target ?? ["file", join(app, "main.py")])], {
    cwd,
    env: { PYTHONPATH: [app, join(app, INSTALLED)].join(delimiter) },
  });
  const ran = existsSync(join(cwd, "ran"));
  rmSync(cwd, { recursive: true });
  expect({ code, ran, faults: stdout.match(/^uvbox-fault: .*/gm) }).toEqual({
    code: 0,
    ran: false,
    faults: fault ? [expect.stringContaining(fault)] : null,
  });
});
