import { expect } from "bun:test";
import { copyFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "uvbox";
import { repository } from "../support/git.ts";
import { scenario, slowScenario, snapshot, unixScenario } from "../support/world.ts";

const PLAIN = ["bin/tool-aarch64-apple-darwin", "data/a.txt", "keep.log", "lib/b.py", "main.py", "notes.md"];
const IGNORED = ["deploy.key", "lib/local.py", "models/big.bin", "run.log"];
const NEVER = [
  ".env",
  ".env.production",
  ".git/config",
  ".venv/x.py",
  "env/pyvenv.cfg",
  "lib/__pycache__/b.pyc",
  "out/old.txt",
];

async function carried(w, project) {
  const files = Object.fromEntries([...PLAIN, ...IGNORED, ...NEVER].map((path) => [`app/${path}`, "x"]));
  w.write({
    ...files,
    "app/.gitignore": "\uFEFFmodels/\r\n*.key\r\n*.log\r\n!keep.log\r\n.gitignore",
    "app/lib/.gitignore": "/local.py",
  });
  w.configure({ project });
  const { stdout, stderr } = await w.uvbox([
    "project",
    "app",
    "-o",
    "app/out",
    "--json",
    "--no-archive",
    "--target",
    w.target,
  ]);
  const paths = (await inspect(JSON.parse(stdout).artifacts[0].path)).files.map(({ path }) => path);
  expect(stderr).toContain(`Packing ${paths.length} files (${paths.length} B)`);
  return paths.sort();
}

scenario("by default, what git ignores, environments, caches, secrets and the output stay behind", async (w) => {
  for (const _ of ["before any output", "with the first build's"]) expect(await carried(w, {})).toEqual(PLAIN);
});

scenario("`exclude` removes; `include` narrows, and brings back only what it names", async (w) => {
  expect(await carried(w, { exclude: ["*.{md,log}", "data", "/bin"] })).toEqual(["lib/b.py", "main.py"]);
  expect(await carried(w, { include: ["data/**", "models/*.bin"] })).toEqual([
    "data/a.txt",
    "main.py",
    "models/big.bin",
  ]);
  expect(await carried(w, { include: ["**/*", ".env"] })).toEqual([".env", ...PLAIN]);
});

unixScenario(
  "an environment in the project's own folder stays behind, and the app's files beside it do not",
  async (w) => {
    const own = ["bin/activate", "bin/python_tips.py", "lib/part.py", "main.py", "vendor/lib/site-packages/a.py"];
    const installed = ["lib/python3.8/site-packages/rich.py", "lib/site-packages/rich.py", "bin/pip3"];
    w.write(Object.fromEntries([...own, ...installed].map((path) => [path, ""])));
    symlinkSync("/gone/python", join(w.src, "bin/python"));
    w.configure();
    expect((await inspect(await w.build(["project"]))).files.map(({ path }) => path).sort()).toEqual(own);
  },
);

scenario("an executable that was unpacked into the project is not packed into the next one", async (w) => {
  w.configure({ release: { url: w.url } });
  w.write({ "main.py": "", "install.sh": "", "pyproject.toml": "[tool.poetry]\npackage-mode = false\n[build-system]" });
  expect((await w.uvbox(["project", "--target", w.target, "--installer"])).code).toBe(0);
  copyFileSync(await w.build(["project"]), join(w.src, "unpacked"));
  expect((await inspect(await w.build(["project"]))).files.map(({ path }) => path)).toEqual([
    "install.sh",
    "main.py",
    "pyproject.toml",
  ]);
});

slowScenario("a version from git's tags is right, and the repository is left as it was", async (w) => {
  const { folder, commit, git } = repository(w);
  const pyproject = `[project]\nname = "shop"\ndynamic = ["version"]\nscripts.shop = "shop:main"\n[tool.setuptools_scm]
[build-system]\nrequires = ["setuptools", "setuptools-scm"]\nbuild-backend = "setuptools.build_meta"`;
  await commit({ "pyproject.toml": pyproject, "shop.py": "", ".env.example": "", "uvbox.toml": "" });
  await git("tag", "v2.5.0");
  const before = snapshot(folder);
  const version = async () => (await inspect(await w.build(["project", folder]))).recipe.carriedVersion;
  expect([await version(), snapshot(folder)]).toEqual(["2.5.0", before]);
  w.write({ "shop.py": "changed = True" }, folder);
  expect(await version()).toStartWith("2.5.1.dev");
});

scenario("the repository's `.gitignore` above the project counts", async (w) => {
  w.configure();
  w.write({
    ".git/HEAD": "",
    ".gitignore": "*.key",
    "app/main.py": "",
    "app/deploy.key": "",
    "app/.python-version": "# pinned\r\n3.12\r\n",
  });
  const { files, recipe } = await inspect(await w.build(["project", "app"]));
  expect([files.map(({ path }) => path), recipe.python]).toEqual([[".python-version", "main.py"], "3.12"]);
});
