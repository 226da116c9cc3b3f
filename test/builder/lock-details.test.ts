// The corners of other tools' locks. The real tools make each lock.

import { expect } from "bun:test";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "../../src/index.ts";
import { readProject } from "../../src/project/read.ts";
import { repository } from "../support/git.ts";
import { lockWith, PDM, PIPENV, POETRY } from "../support/lockers.ts";
import { publishReal } from "../support/real-packages.ts";
import { authority, PYTHON } from "../support/tools.ts";
import { makeWheel } from "../support/wheels.ts";
import { scenario, slowScenario } from "../support/world.ts";

const SHOW = `import importlib.metadata as m\nprint(*sorted(f"{each.name}-{each.version}" for each in m.distributions()))`;
const source = (name, url, more = "") => `[[source]]\nname = "${name}"\nurl = "${url}"\nverify_ssl = false\n${more}`;

async function built(w, target = w.target) {
  const { artifacts, warnings } = await w.dist(["project", "--target", target, "--no-archive"]);
  const { path } = artifacts[0];
  return { path, warnings: warnings.join("\n"), locked: (await inspect(path)).locked };
}

async function library(w) {
  await publishReal(w, "setuptools");
  const { url, commit, git } = repository(w, ".", "library");
  for (const version of ["1", "2"]) {
    await commit({ "pyproject.toml": `[project]\nname = "library"\nversion = "${version}"\n`, "library.py": "" });
    await git("tag", `v${version}`);
  }
  // PDM takes a file URL with no host for an ssh address.
  return url.replace("git+file://", "file://localhost");
}

slowScenario("Pipenv: a range, a private package, an extra and `.env` all reach Windows", async (w) => {
  w.server.publish("helper", "1.0", { requires: [`extraonly; sys_platform == "win32" and extra == "more"`] });
  w.server.publish("secret", "1.0", { index: "private", requires: ['secretonly; sys_platform == "win32"'] });
  for (const name of ["extraonly", "secretonly"]) w.server.publish(name, "1.0");
  w.server.publish("winonly", "301");
  const pipfile = `${source("main", `${w.url}/simple`)}${source("company", "${COMPANY_INDEX}")}[packages]
helper = { version = "*", extras = ["more"] }
secret = { version = "*", index = "company" }
winonly = { version = ">=300", sys_platform = "== 'win32'" }\n`;
  w.write({ Pipfile: pipfile, ".env": `COMPANY_INDEX=${w.url}/private\n`, "main.py": SHOW });
  w.configure();
  await lockWith(w, PIPENV);
  const here = await built(w);
  expect([await w.stdout(here.path), here.warnings]).toEqual([
    "helper-1.0 secret-1.0\n",
    expect.not.stringContaining("stale"),
  ]);
  const { locked } = await built(w, "x86_64-pc-windows-msvc");
  for (const pin of ["winonly==301", "extraonly==1.0", "secretonly==1.0"])
    expect(locked).toContain(`${pin} ; sys_platform == 'win32'`);

  for (const changed of [
    pipfile.replace(/^secret.*/m, ""),
    pipfile.replace('"*", index', '"*", extras = ["more"], index'),
  ]) {
    w.write({ Pipfile: changed });
    expect((await built(w)).warnings).toMatch(/Pipfile.lock is stale: .*run `pipenv lock`/);
  }
});

slowScenario("Pipenv: a ref inside a git address counts, with and without a lock", async (w) => {
  const pipfile = `${source("main", `${w.url}/simple`)}[packages]\nlibrary = { git = "${await library(w)}@v1" }\n`;
  w.write({ Pipfile: pipfile, "main.py": SHOW });
  w.configure();
  expect(await w.stdout((await built(w)).path)).toBe("library-1\n");
  await lockWith(w, PIPENV);
  const { path, warnings } = await built(w);
  expect([await w.stdout(path), warnings]).toEqual(["library-1\n", ""]);
  w.write({ Pipfile: pipfile.replace("@v1", "@v2") });
  expect((await built(w)).warnings).toContain("is stale");
});

slowScenario(
  "Pipenv: `verify_ssl = false` holds for that host, and a private first source hides no other",
  async (w) => {
    w.server.publish("helper", "1.0");
    const secure = await w.server.listen({ tls: await authority() });
    w.write({ Pipfile: `${source("company", `${secure}/simple`)}[packages]\nhelper = "*"\n`, "main.py": SHOW });
    w.configure({ uv: { environment: [] } });
    await lockWith(w, PIPENV);
    const { path, warnings } = await built(w);
    expect([await w.stdout(path), warnings]).toEqual([
      "helper-1.0\n",
      expect.stringContaining(`honoured for \`${new URL(secure).host}\``),
    ]);

    // Pipenv writes its default source into the lock of a Pipfile that has none.
    w.write({ Pipfile: "[packages]\n" });
    await lockWith(w, PIPENV, { variables: { PIP_INDEX_URL: undefined } });
    expect(readProject(w.src).lock.readGraph(join(w.src, "Pipfile.lock")).isOutdated).toBe(false);
    const [{ name, url }] = JSON.parse(readFileSync(join(w.src, "Pipfile.lock"), "utf8"))._meta.sources;
    w.write({
      Pipfile: `${source("company", `${w.url}/private`)}${source(name, url)}[packages]\nrich = { index = "${name}" }\n`,
    });
    const { indexes, pipfile } = readProject(w.src);
    expect([indexes[1], pipfile.uv.sources]).toEqual([{ name, url, explicit: true }, { rich: { index: name } }]);
  },
);

slowScenario(
  "Poetry: `[project]` merges with its own table, and `>` and `<=` count from the patch level 0",
  async (w) => {
    for (const name of ["helper", "newer", "older", "winonly"]) w.server.publish(name, "1.0");
    const project = (
      dependencies,
      own,
    ) => `[project]\nname = "shop"\nversion = "1"\nrequires-python = ">=${PYTHON.minor}"
dependencies = ${JSON.stringify(dependencies)}\n[tool.poetry]\npackage-mode = false
source = [{ name = "mirror", url = "${w.url}/simple" }]\n[tool.poetry.dependencies]\n${own}\n`;
    const conditions = `newer = { version = "*", python = ">${PYTHON.minor}" }\nolder = { version = "*", python = "<=${PYTHON.minor}" }`;
    const atPatchLevel = PYTHON.release[2] > 0 ? "newer-1.0" : "older-1.0";
    w.configure();
    w.write({ "main.py": SHOW, "pyproject.toml": project([], conditions) });
    expect(await w.stdout((await built(w)).path)).toBe(`${atPatchLevel}\n`);
    const own = `${conditions}\nwinonly = { platform = "win32" }`;
    w.write({ "pyproject.toml": project(["helper", "newer", "older", "winonly"], own) });
    await lockWith(w, POETRY["2.1"]);
    const { path, warnings } = await built(w);
    expect([await w.stdout(path), warnings]).toEqual([`helper-1.0 ${atPatchLevel}\n`, ""]);
    w.write({ "pyproject.toml": project(["newer", "older", "winonly"], own) });
    expect((await built(w)).warnings).toMatch(/poetry.lock is stale: .*run `poetry lock`/);
  },
);

slowScenario(
  "PDM: excludes, a source in the project and one in `pdm.toml` hold; a changed ref or list is stale",
  async (w) => {
    w.server.publish("helper", "1.0", { requires: ["unwanted"] });
    w.server.publish("unwanted", "1.0");
    w.server.publish("secret", "1.0", { index: "private" });
    const { file, bytes } = makeWheel("nearby", "1.0");
    const text = `[project]\nname = "shop"\nversion = "1"\nrequires-python = ">=3.9"
dependencies = ["helper", "secret", "nearby", "library @ git+${await library(w)}@v1"]
[tool.pdm]\ndistribution = false\nresolution = { excludes = ["Unwanted"] }
source = [{ name = "wheels", url = "file:///\${PROJECT_ROOT}/wheels", type = "find_links" }]\n`;
    const sources = `[pypi]\nurl = "${w.url}/simple"\n[pypi.company]\nurl = "${w.url}/private"\n`;
    w.write({ "pyproject.toml": text, "pdm.toml": sources, [`wheels/${file}`]: bytes, "main.py": SHOW });
    w.configure();
    const all = "helper-1.0 library-1 nearby-1.0 secret-1.0\n";
    expect(await w.stdout((await built(w)).path)).toBe(all);
    await lockWith(w, PDM);
    const { path, warnings } = await built(w);
    w.write({ "pyproject.toml": text.replace("@v1", "@v2").replace('"secret", ', "") });
    expect((await built(w)).warnings).toContain(
      "it has `library` from v1, not v2; no declared dependency needs `secret`",
    );
    rmSync(join(w.src, "wheels"), { recursive: true });
    expect([await w.stdout(path), warnings]).toEqual([all, expect.not.stringContaining("stale")]);
  },
);

scenario("`pylock.toml`: a path goes before a URL, and an added extra or a removed package is stale", async (w) => {
  const { file, bytes } = makeWheel("helper", "1.0", { requires: ['bonus; extra == "more"'] });
  w.server.publishFile("helper", file, bytes);
  for (const name of ["bonus", "other"]) w.server.publish(name, "1.0");
  const declare = (...dependencies) =>
    w.write({
      "pyproject.toml": `[project]\nname = "shop"\nversion = "1"\ndependencies = ${JSON.stringify(dependencies)}`,
    });
  declare("helper", "other");
  const lock = await w.uv(["pip", "compile", "pyproject.toml", "--format=pylock.toml"]);
  const moved = lock.replace(
    `url = "${w.url}/simple-files/${file}"`,
    `path = "${file}", url = "${w.url}/gone/${file}"`,
  );
  w.write({ "pylock.toml": moved, [file]: bytes, "main.py": SHOW });
  w.configure();
  const { path, warnings, locked } = await built(w);
  expect([await w.stdout(path), warnings, locked]).toEqual(["helper-1.0 other-1.0\n", "", ["other==1.0"]]);
  declare("helper[more]");
  expect((await built(w)).warnings).toContain("is stale: it lacks `bonus`; no declared dependency needs `other`");
});
