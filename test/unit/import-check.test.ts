import { expect, test } from "bun:test";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { BARE_PYTHON } from "../support/bare-python.ts";
import { run } from "../support/processes.ts";
import { ROOT } from "../support/tools.ts";

const RUNS = "open('ran', 'w')\n";
const GUARD = 'if __name__ == "__main__":\n';

test.concurrent.each(
  [
    ["a sound script", { "main.py": `import json\n${RUNS}` }, ""],
    ["a missing module", { "main.py": `${RUNS}import absent` }, "No module named 'absent'"],
    ["a missing name", { "main.py": "from json import absent" }, "cannot import name 'absent'"],
    ["a syntax error", { "main.py": "def f():\n    return (" }, "SyntaxError"],
    ["what only compiling finds", { "main.py": "return" }, "SyntaxError"],
    ["a fault in the app's own module", { "main.py": "import near", "near.py": "oops" }, "NameError"],
    ["an import under the main guard", { "main.py": `${GUARD}    import absent` }, "No module named"],
    ["optional imports", { "main.py": "try:\n    import a\nexcept ImportError:\n    pass\nif 0:\n    import b" }, ""],
    ["a changed import path", { "main.py": "import sys\nsys.path.append('lib')\nimport inner" }, ""],
    ["a module that imports the entry", { "main.py": `${RUNS}import near`, "near.py": "import main" }, ""],
    [
      "a thread that never ends",
      { "main.py": "import near", "near.py": "import threading as t\nt.Thread(target=t.Event().wait).start()" },
      "",
    ],
    ["a need for a display", { "main.py": "import near", "near.py": "import os\nos.environ['DISPLAY']" }, ""],
    [
      "a package's main",
      { "pkg/__init__.py": "", "pkg/__main__.py": `from . import a\n${RUNS}`, "pkg/a.py": "" },
      "",
      ["module", "pkg"],
    ],
    [
      "a package's broken main",
      { "pkg/__init__.py": "", "pkg/__main__.py": "from . import a" },
      "cannot import name 'a'",
      ["module", "pkg"],
    ],
    ["a missing function", { "near.py": "" }, "has no attribute 'main'", ["function", "near", "main"]],
  ].map(([name, files, fault, target]) => ({ name, files, fault, target })),
)("the import check on $name", async ({ files, fault, target }) => {
  const cwd = mkdtempSync(join(tmpdir(), "uvbox-check-"));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), text);
  }
  const check = [
    BARE_PYTHON,
    join(ROOT, "runtime/install/import_check.py"),
    ...(target ?? ["file", join(cwd, "main.py")]),
  ];
  const { code, stderr } = await run(check, { cwd, env: { PYTHONPATH: cwd } });
  const ran = existsSync(join(cwd, "ran"));
  rmSync(cwd, { recursive: true });
  expect({ code, ran, stderr }).toEqual({ code: fault ? 1 : 0, ran: false, stderr: expect.stringContaining(fault) });
});
