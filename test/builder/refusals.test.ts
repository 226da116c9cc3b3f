import { expect } from "bun:test";
import { existsSync, symlinkSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { kitOptions } from "../support/kit.ts";
import { authority } from "../support/tools.ts";
import { scenario, unixScenario } from "../support/world.ts";

const PROBE = ["pypi", "probe"];
const ca = await authority();

const CASES = [
  ["an unknown flag", [...PROBE, "--ofline"], {}, "did you mean `--offline`?"],
  ["an unknown command", ["whel"], {}, "did you mean `wheel`?"],
  ["a flag without its value", [...PROBE, "-o", "--json"], {}, "`-o` needs a DIR"],
  ["an argument too many", [...PROBE, "other"], {}, "one argument too many"],
  ["no package", ["pypi"], {}, "there is no package to build"],
  ["a requirement that is none", ["pypi", "a b; rm"], {}, "is no package on an index"],
  ["a script name that is a path", [...PROBE, "--script", "../x"], {}, "cannot be the name of an executable"],
  [
    "an unknown target",
    [...PROBE, "--target", "x86_64-unknown-linux-msul"],
    {},
    "did you mean `x86_64-unknown-linux-musl`?",
  ],
  ["an unknown part to embed", [...PROBE, "--embed", "deps"], {}, "`deps` cannot be embedded"],
  ["`--aot` for another machine", [...PROBE, "--aot", "-l", "-w"], {}, "compiles only for this machine"],
  ["a missing configuration", [...PROBE, "-c", "absent.toml"], {}, "absent.toml` does not exist"],
  [
    "a misspelt key",
    PROBE,
    { "uvbox.toml": "[package.version]\nauto_updat = true" },
    /uvbox\.toml: unknown key `package\.version\.auto_updat`\nhint: did you mean `auto-update`\?/,
  ],
  ["a uv that is too old", PROBE, { "uvbox.toml": '[uv]\nversion = "0.4.19"' }, "0.4.20 or newer"],
  [
    "missing constraints",
    PROBE,
    { "uvbox.toml": '[package.constraints]\nstatic = "absent.txt"' },
    "names `absent.txt`, which does not exist",
  ],
  [
    "constraints that are none",
    PROBE,
    { "uvbox.toml": '[package.constraints]\nstatic = "c.txt"', "c.txt": "a==1\nb = 2" },
    "c.txt, line 2",
  ],
  ["a file with no certificate", PROBE, { "uvbox.toml": '[certs]\npath = "ca"', ca: "words" }, "holds no certificate"],
  [
    "a damaged certificate",
    PROBE,
    { "uvbox.toml": '[certs]\npath = "ca"', ca: ca.pem.replace(/\n.{64}/, "") },
    "is not valid",
  ],
  ["a private key", PROBE, { "uvbox.toml": '[certs]\npath = "ca"', ca: ca.pem + ca.key }, "holds a private key"],
  [
    "an icon that is none",
    PROBE,
    { "uvbox.toml": '[windows]\nicon = "a.png"', "a.png": "\x89PNG and so on" },
    "is no Windows icon",
  ],
  ["a Python version that is none", PROBE, { "uvbox.toml": '[python]\nversion = "3.12.x"' }, "is no Python version"],
  ["a version where its table belongs", PROBE, { "uvbox.toml": '[package]\nversion = "1"' }, "keys among `static`"],
  [
    "a failing build backend",
    ["project"],
    {
      "pyproject.toml": '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]',
      "backend.py": "raise OSError('its own words')",
    },
    "OSError: its own words",
  ],
  ["a missing wheel", ["wheel", "absent-1-py3-none-any.whl"], {}, "does not exist"],
  [
    "a wheel that is no zip",
    ["wheel", "a-1-py3-none-any.whl"],
    { "a-1-py3-none-any.whl": "words" },
    "no valid archive",
  ],
  [
    "two blocks in a script",
    ["script", "a.py"],
    { "a.py": "# /// script\n# ///\n\n# /// script\n# ///\n" },
    "a.py, line 4: a second",
  ],
  [
    "an unclosed block",
    ["script", "a.py"],
    { "a.py": "\n# /// script\n# dependencies = []\nprint()" },
    "a.py, line 2: the `# /// script` block is not closed",
  ],
  ["a folder with nothing to run", ["project"], { "notes.txt": "" }, "`[project] entry`"],
  [
    "an entry that is not there",
    ["project"],
    { "uvbox.toml": '[project]\nentry = "mian.py"', "main.py": "" },
    "names `mian.py`",
  ],
  [
    "a Python that the project refuses",
    ["project"],
    { "main.py": "", ".python-version": "3.9", "pyproject.toml": '[project]\nrequires-python = ">=3.12"' },
    "Python 3.9 is asked for",
  ],
  [
    "a lock for another system",
    ["project", "-w"],
    { "main.py": "", "pylock.toml": `lock-version = "1.0"\nenvironments = ["os_name == 'posix'"]` },
    "was not made for x86_64-pc-windows-msvc",
  ],
  ["a git URL that is none", ["git", "git@example.com:team/app"], {}, "is no git URL"],
];

for (const [name, args, files, complaint] of CASES) {
  scenario(`${name} stops the build`, async (w) => {
    w.write(files);
    expect(await w.refusedBuild(args)).toMatch(complaint);
    expect(existsSync(join(w.src, "dist"))).toBe(false);
  });
}

scenario("wheels that leave a choice open, or do not fit a target, stop the build", async (w) => {
  w.configure();
  const refusal = (...args) => w.refusedBuild(["wheel", ...args]);
  expect(await refusal(w.wheel("probe", "1.0"), w.wheel("probe", "2.0"))).toContain("several versions of probe");
  expect(await refusal(w.wheel("tool", "1.0", kitOptions("tool", ["a", "b"])))).toContain("several scripts: `a`, `b`");
  expect(await refusal(w.wheel("probe", "3.0", { tag: "py3-none-win_amd64" }), "-w")).toContain(
    "does not run on aarch64-pc-windows-msvc",
  );
});

scenario("what a lock or embedding can foresee stops the build: a Python too old, a missing script", async (w) => {
  w.server.publish("probe", "1.0", { python: ">=3.10" });
  w.configure({ python: { version: "3.9" } });
  expect(await w.refusedBuild(["pypi", "probe==1.0", "--lock"])).toContain("the app requires Python >=3.10");
  w.configure();
  expect(await w.refusedBuild([...PROBE, "--embed", "dependencies", "--script", "x"])).toContain("probe has `probe`");
});

scenario("likely mistakes that may be meant are warned of", async (w) => {
  w.configure({ project: { entry: "mian:run", include: ["*.py", "dta/*"] } });
  w.write({ "main.py": "import other", "other.py": "", "environment.yml": "" });
  const warnings = async (...args) => (await w.dist([...args, "--target", w.target])).warnings.join();
  expect(await warnings("project")).toMatch(/no module `mian`.*`environment.yml` is not read.*`dta\/\*` in `include`/);
  expect(await warnings("script", "main.py")).toContain("imports `other.py` beside it");
});

unixScenario("a link that leaves the project stops the build, unless it is excluded", async (w) => {
  w.configure();
  w.write({ "main.py": "" });
  symlinkSync(w.home, join(w.src, "out"));
  expect(await w.refusedBuild(["project"])).toContain("leads out of the project's folder");
  w.configure({ project: { exclude: ["out"] } });
  expect(existsSync(await w.build(["project"]))).toBe(true);
});

scenario("more than Windows can run is refused before it is read", async (w) => {
  w.configure();
  truncateSync(w.write({ huge: "", "main.py": "" }), 2 ** 32 + 1);
  expect(await w.refusedBuild(["project", "-w"])).toContain("runs none past 4 GiB");
});
