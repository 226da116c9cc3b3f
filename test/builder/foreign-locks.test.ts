import { expect } from "bun:test";
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "../../src/index.ts";
import { readProject } from "../../src/project/read.ts";
import { publishReal } from "../support/real-packages.ts";
import { repository } from "../support/git.ts";
import { lockWith, PDM, PIPENV, POETRY } from "../support/lockers.ts";
import { makeWheel, packageFiles } from "../support/wheels.ts";
import { scenario } from "../support/world.ts";

const NAMES = ["helper", "deep", "bonus", "secret", "vendored", "fancy", "devtool", "winonly"];
const SHOW = `import importlib, importlib.util, json
def main():
    print(json.dumps({name: importlib.import_module(name).VERSION for name in ${JSON.stringify(NAMES)} if importlib.util.find_spec(name)}))
if __name__ == "__main__":
    main()
`;
const LOCKED = { helper: "1.0", deep: "1.0", bonus: "1.0", secret: "private", vendored: "1.0" };

function publishAll(w, version) {
  w.server.publish("helper", version, { requires: ["deep", 'bonus; extra == "more"'] });
  for (const name of ["deep", "bonus", "fancy", "devtool", "winonly"]) w.server.publish(name, version);
  w.server.publish("secret", version, { index: "private", label: "private" });
}

const VENDORED = "vendored-1.0-py3-none-any.whl";
const poetryProject = (w, format) => `[tool.poetry]
name = "shop"
version = "1.0"
description = ""
authors = []
[tool.poetry.dependencies]
python = "^3.9"
helper = { version = "^1.0", extras = ["more"], platform = "darwin|linux|win32" }
secret = { version = "*", source = "company" }
vendored = { path = "${VENDORED}" }
winonly = { version = "~1.0 || ~1.5", platform = "win32" }
fancy = { version = "1.*", optional = true }
[tool.poetry.extras]
shiny = ["fancy"]
[tool.poetry.${format === "1.1" ? "dev-dependencies" : "group.dev.dependencies"}]
devtool = "*"
[[tool.poetry.source]]
name = "mirror"
url = "${w.url}/simple"
${format === "1.1" ? "default = true" : ""}
[[tool.poetry.source]]
name = "company"
url = "${w.url}/private"
${format === "1.1" ? "secondary = true" : 'priority = "explicit"'}
`;

const pdmProject = (w) => `[project]
name = "shop"
version = "1.0"
requires-python = ">=3.9"
dependencies = ["helper[more]>=1.0", "secret", "vendored @ file:///\${PROJECT_ROOT}/${VENDORED}", "winonly; sys_platform == 'win32'"]
optional-dependencies = { shiny = ["fancy"] }
[dependency-groups]
dev = ["devtool"]
[tool.pdm]
distribution = false
source = [{ name = "pypi", url = "${w.url}/simple" }, { name = "company", url = "${w.url}/private" }]
`;

const pipfile = (w) => `[[source]]
name = "pypi"
url = "${w.url}/simple"
verify_ssl = false
[[source]]
name = "company"
url = "${w.url}/private"
verify_ssl = false
[packages]
helper = { version = ">=1.0", extras = ["more"] }
secret = { version = "*", index = "company" }
vendored = { path = "./${VENDORED}" }
[dev-packages]
devtool = "*"
`;

const TOOLS = [
  ...Object.entries(POETRY).map(([format, tool]) => ({
    tool,
    file: "pyproject.toml",
    text: (w) => poetryProject(w, format),
    format,
  })),
  { tool: PDM, file: "pyproject.toml", text: pdmProject, flags: ["-G:all"] },
  { tool: PIPENV, file: "Pipfile", text: pipfile },
];

for (const { tool, file, text, flags = [], format } of TOOLS) {
  scenario(`a project of ${tool} gets what it declares, and with a lock exactly that`, async (w) => {
    const versions = async (...args) => JSON.parse(await w.stdout(await w.build(["project", ...args])));
    publishAll(w, "1.0");
    w.configure();
    w.wheel("vendored", "1.0");
    w.write({ [file]: text(w), "main.py": SHOW });
    expect(await versions()).toEqual(LOCKED);

    await lockWith(w, tool, { flags });
    if (format) expect(readFileSync(join(w.src, "poetry.lock"), "utf8")).toContain(`lock-version = "${format}"`);
    const lock = readProject(w.src).lock;
    expect(lock.readGraph(lock.file).isOutdated).toBeFalsy();
    publishAll(w, "1.5");
    if (tool !== PDM) w.server.publish("secret", "1.0", { label: "public" });
    expect(await versions()).toEqual(LOCKED);
    if (file !== "Pipfile") {
      expect(await versions("--extra", "shiny")).toEqual({ ...LOCKED, fancy: "1.0" });
      const { locked } = await inspect(await w.build(["project"]));
      expect(locked).toContain("winonly==1.0 ; sys_platform == 'win32'");
    }

    const app = await w.build(["project"]);
    w.wipeHome();
    w.server.routes.set("/simple-files/deep-1.0-py3-none-any.whl", makeWheel("deep", "1.0", { label: "forged" }).bytes);
    expect(await w.refused(app)).toMatch(/hash mismatch/i);

    w.write({ [file]: text(w).replace(/(helper\W+(version|more)\W+)1\.0/, "$11.5") });
    expect(await w.refusedBuild(["project"])).toMatch(
      /is stale: it has no `helper\[more\]>=1\.5.*\nhint: run `\w+ lock`/,
    );
  });
}

scenario("a Poetry package keeps to its lock, with a git and a path dependency, embedded too", async (w) => {
  await publishReal(w, "poetry-core");
  const library = repository(w, ".", "library");
  const libraryFiles = (name, version) => ({
    "pyproject.toml": `[tool.poetry]\nname = "${name}"\nversion = "${version}"\ndescription = ""\nauthors = []\n[build-system]\nrequires = ["poetry-core"]\nbuild-backend = "poetry.core.masonry.api"\n`,
    [`${name}/__init__.py`]: `VERSION = "${version}"\n`,
  });
  await library.commit(libraryFiles("bonus", "1.0"));
  w.server.publish("helper", "1.0");
  const more = `[tool.poetry.scripts]\nshop = "shop:main"\n[[tool.poetry.source]]\nname = "mirror"\nurl = "${w.url}/simple"
[tool.poetry.dependencies]\npython = "^3.9"\nhelper = "^1"\nvendored = { path = "libs/vendored" }\n`;
  w.write({ "pyproject.toml": libraryFiles("shop", "1.0")["pyproject.toml"] + more, "shop/__init__.py": SHOW });
  w.write(libraryFiles("vendored", "1.0"), join(w.src, "libs/vendored"));
  w.configure();
  const expected = { helper: "1.0", bonus: "1.0", vendored: "1.0" };
  const versions = async (args) => JSON.parse(await w.stdout(await w.build(args)));
  expect(await versions(["project"])).toEqual({ helper: "1.0", vendored: "1.0" });
  appendFileSync(join(w.src, "pyproject.toml"), `bonus = { git = "${library.url.slice(4)}", branch = "main" }`);
  await lockWith(w, POETRY["2.1"]);
  w.server.publish("helper", "1.5");
  await library.commit(libraryFiles("bonus", "2.0"));
  expect(await versions(["project"])).toEqual(expected);
  expect(await versions(["project", "--embed", "dependencies"])).toEqual(expected);
});

scenario("`uvbox git --lock` uses the repository's lock, and without it the lock is mentioned", async (w) => {
  w.server.publish("helper", "1.0");
  const { url, folder, commit } = repository(w);
  const files = packageFiles("shop", "1.0", { dependencies: ["helper"], code: "import helper; print(helper.VERSION)" });
  w.write(files, folder);
  await w.uv(["lock"], { cwd: folder });
  await commit({});
  w.server.publish("helper", "2.0");
  w.configure();
  expect(await w.stdout(await w.build(["git", url, "--lock"]))).toBe("1.0\n");
  const { warnings } = await w.dist(["git", url, "--target", w.target, "--no-archive"]);
  expect(warnings).toEqual([expect.stringContaining("has a `uv.lock`")]);
  await commit(packageFiles("shop", "1.0", { dependencies: ["helper>=2"], code: "pass" }));
  expect(await w.refusedBuild(["git", url, "--lock"])).toMatch(/file:\/\/.*uv\.lock[^]*hint: in the repository, /);
  const plain = repository(w, ".", "plain");
  await plain.commit({ "main.py": "" });
  expect(await w.refusedBuild(["git", plain.url])).toContain("build the folder with `uvbox project`");
});

scenario("where the index cannot be reached, a lock still builds, and holds on the first run", async (w) => {
  const { hash } = w.server.publish("helper", "1.0");
  w.server.publish("helper", "2.0");
  const lock = { _meta: {}, default: { helper: { version: "==1.0", hashes: [`sha256:${hash}`] } } };
  w.write({ "Pipfile.lock": JSON.stringify(lock), "main.py": SHOW });
  w.configure({ uv: { environment: [] } });
  const env = (url) => ({ env: { UV_DEFAULT_INDEX: `${url}/simple`, UV_HTTP_RETRIES: "0" } });
  const { artifacts, warnings } = await w.dist(
    ["project", "--target", w.target, "--no-archive"],
    env("http://127.0.0.1:1"),
  );
  expect(warnings).toEqual([expect.stringContaining("the index cannot be reached")]);
  expect(JSON.parse(await w.stdout(artifacts[0].path, env(w.url)))).toEqual({ helper: "1.0" });
});

scenario("where a locked version has left the index, the hint is to lock again", async (w) => {
  w.server.publish("helper", "2.0");
  w.write({ "main.py": "", "Pipfile.lock": JSON.stringify({ default: { helper: "==1.0" } }) });
  w.configure();
  expect(await w.refusedBuild(["project"])).toMatch(/no version of helper==1.0[^]*hint: .*run `pipenv lock`/);
});

scenario("a `pylock.toml` entry with no files is refused", async (w) => {
  w.write({ "main.py": "", "pylock.toml": 'lock-version = "1.0"\n[[packages]]\nname = "helper"\nversion = "1.0"\n' });
  expect(await w.refusedBuild(["project"])).toContain("has no file of `helper`");
  expect(existsSync(join(w.src, "dist"))).toBe(false);
});

scenario(
  "a package's `Pipfile.lock` that is only about its developers is passed over, and a stale one is not",
  async (w) => {
    w.server.publish("helper", "1.0");
    w.write(packageFiles("shop", "1.0", { dependencies: ["helper"], code: "import helper; print(helper.VERSION)" }));
    w.write({ "Pipfile.lock": JSON.stringify({ default: {}, develop: { shop: { path: "." } } }, null, 4) });
    w.configure();
    const { artifacts, warnings } = await w.dist(["project", "--target", w.target, "--no-archive"]);
    expect([await w.stdout(artifacts[0].path), warnings]).toEqual(["1.0\n", [expect.stringContaining("is not used")]]);
    w.write(packageFiles("shop", "1.0", { dependencies: ["helper", "deep", "bonus"], code: "pass" }));
    w.write({ "Pipfile.lock": JSON.stringify({ default: { helper: "==1.0", deep: "==1.0" } }) });
    expect(await w.refusedBuild(["project"])).toContain("is stale: it has no `bonus`");
  },
);

scenario("what a `Pipfile.lock` leaves out is added and named, for the targets that need it", async (w) => {
  const requires = ["setuptools", "deep>=2", 'winonly; sys_platform == "win32"'];
  const pin = (name, options) => ({
    version: "==1.0",
    hashes: [`sha256:${w.server.publish(name, "1.0", options).hash}`],
  });
  const lock = { default: { helper: pin("helper", { requires }), deep: pin("deep") } };
  for (const version of ["79.0", "82.0"]) w.server.publish("setuptools", version);
  for (const name of ["deep", "winonly"]) w.server.publish(name, "2.0");
  w.write({ "Pipfile.lock": JSON.stringify(lock), "main.py": `${SHOW}import setuptools\nprint(setuptools.VERSION)` });
  w.configure();
  const build = (target) => w.dist(["project", "--target", target, "--no-archive"]);
  expect((await w.stdout((await build(w.target)).artifacts[0].path)).split(/\r?\n/)).toEqual([
    '{"helper": "1.0", "deep": "1.0"}',
    "79.0",
    "",
  ]);
  expect((await build("x86_64-apple-darwin")).warnings).toEqual([
    expect.stringContaining("leaves out `setuptools`, which"),
  ]);
  const { artifacts } = await build("x86_64-pc-windows-msvc");
  expect((await inspect(artifacts[0].path)).locked).toContain("winonly==2.0 ; sys_platform == 'win32'");
});

scenario("a project for a Python that uv cannot provide gets one from before 3.12, and a warning", async (w) => {
  w.configure();
  w.write({ "main.py": "", "Pipfile.lock": JSON.stringify({ _meta: { requires: { python_version: "3.7" } } }) });
  for (const made of ["3.7", "3.6.8"]) {
    const { artifacts, warnings } = await w.dist(["project", "--target", w.target, "--no-archive"]);
    expect(warnings).toEqual([expect.stringContaining(`made for Python ${made}, which`)]);
    expect((await inspect(artifacts[0].path)).recipe.requiresPython).toContain(">=3.8,<3.12");
    w.write({ ".python-version": "3.6.8" });
  }
});

scenario("Rye's lock is mentioned, with a setting that then pins its versions", async (w) => {
  for (const version of ["1.0", "2.0"]) w.server.publish("helper", version);
  w.write(packageFiles("shop", "1.0", { dependencies: ["helper"], code: "import helper; print(helper.VERSION)" }));
  w.write({ "requirements.lock": "-e file:.\nhelper==1.0\n    # via shop\n" });
  const build = () => w.dist(["project", "--target", w.target, "--no-archive"]);
  w.configure();
  expect((await build()).warnings).toEqual([expect.stringContaining('static = "requirements.lock"')]);
  w.configure({ package: { constraints: { static: "requirements.lock" } } });
  const { artifacts, warnings } = await build();
  expect([await w.stdout(artifacts[0].path), warnings]).toEqual(["1.0\n", []]);
});

scenario("a source that no locked package comes from is not asked, nor an index for the project itself", async (w) => {
  const { hash } = w.server.publish("helper", "1.0", { requires: ["shop"] });
  const files = packageFiles("shop", "1.0", { dependencies: ["helper"], code: "import helper; print(helper.VERSION)" });
  files["pyproject.toml"] += `\n[[tool.poetry.source]]\nname = "gone"\nurl = "${w.url}/gone"\n`;
  const locked = `name = "helper"\nversion = "1.0"\nfiles = [{ hash = "sha256:${hash}" }]\ndependencies = { shop = "*" }`;
  w.write({ ...files, "poetry.lock": `[[package]]\n${locked}\n[metadata]\nlock-version = "2.0"\n` });
  w.configure();
  const { artifacts, warnings } = await w.dist(["project", "--target", w.target, "--no-archive"]);
  expect([await w.stdout(artifacts[0].path), warnings]).toEqual(["1.0\n", []]);
  expect(w.server.takeRequests().filter((path) => /^\/gone|\/shop\//.test(path))).toEqual([]);
});
