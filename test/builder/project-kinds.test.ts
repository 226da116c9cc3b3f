import { expect } from "bun:test";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "../../src/index.ts";
import { publishReal } from "../support/real-packages.ts";
import { packageFiles, under } from "../support/wheels.ts";
import { scenario, slowScenario } from "../support/world.ts";

const SHOW = "import helper\ndef main():\n    print(helper.VERSION)\nif __name__ == '__main__':\n    main()\n";
const POETRY = `[build-system]\nrequires = ["poetry-core"]\nbuild-backend = "poetry.core.masonry.api"
[tool.poetry.dependencies]\npython = "^3.9"\nhelper = "^1.0"\n[tool.poetry]\nname = "shop"\nversion = "1.0"\n`;
const PROJECT = '[project]\nname = "shop"\nversion = "1.0"\ndependencies = ["helper<2"]\n';
const setup = (more) =>
  `from setuptools import setup\nNEEDS = ["helper<2"]\nsetup(name="shop", version="1", py_modules=["shop"], ${more})\n`;
const SETUP_CFG = "[metadata]\nname = shop\n[options]\npy_modules = shop\ninstall_requires =\n  # why\n  helper<2\n\n";

const KINDS = {
  "Poetry with `package-mode = false`": { "pyproject.toml": `${POETRY}package-mode = false`, "main.py": SHOW },
  "a Poetry app that is no package": { "pyproject.toml": POETRY, "main.py": SHOW },
  "a Pipfile": { Pipfile: '[packages]\nHelper = "<2"\n[dev-packages]\nabsent = "*"', "main.py": SHOW },
  "a list in setup.py beside main.py": { "setup.py": setup("install_requires=['helper<2']"), "main.py": SHOW },
  "a computed list in setup.py beside main.py": {
    "setup.py": setup("install_requires=NEEDS"),
    "main.py": SHOW,
    "shop.py": "",
  },
  "setup.py with more than requirements.txt": {
    "setup.py": setup("install_requires=['helper<2']"),
    "requirements.txt": "setuptools",
    "main.py": SHOW,
  },
  "a stale setup.py beside main.py": {
    "setup.py": setup("install_requires=['helper<2', 'sqlite3'], python_requires='==3.6.*'"),
    "main.py": SHOW,
  },
  "setup.py with its arguments in another file": {
    "setup.py": "from setuptools import setup\nexec(open('about.py').read())\nsetup(**ABOUT)",
    "about.py": "ABOUT = dict(name='shop', py_modules=[], install_requires=['helper<2'])",
    "main.py": SHOW,
  },
  "an extra of the project in requirements.txt": {
    "setup.py": setup("extras_require={'cli': NEEDS}"),
    "requirements.txt": "-e .[cli]",
    "main.py": SHOW,
  },
  "an extra in setup.py of what requirements.txt pins": {
    "setup.py": setup("install_requires=['other[more]']"),
    "requirements.txt": "other==1.0",
    "main.py": SHOW,
  },
  "a project with only extras, and requirements.txt": {
    "pyproject.toml": '[project]\nname = "shop"\nversion = "1"\noptional-dependencies = { dev = ["absent"] }',
    "requirements.txt": "helper<2",
    "main.py": SHOW,
  },
  "a folder whose setup.py is cx_Freeze's": {
    "setup.py": "import cx_Freeze\ncx_Freeze.setup(name='shop')",
    "requirements.txt": "helper<2",
    "shop/__main__.py": SHOW,
  },
  "scripts with no build system, and packages in `lib`": {
    "pyproject.toml": `${PROJECT}scripts = { shop = "shop:main" }\n[tool.setuptools.packages.find]\nwhere = ["lib"]`,
    "lib/shop/__init__.py": SHOW,
  },
  "main.py with a setup.py that has its packages in `lib`": {
    "setup.py": setup("install_requires=['helper<2'], package_dir={'': 'lib'}"),
    "lib/shop.py": SHOW,
    "requirements.txt": "-e .",
    "main.py": "import shop, importlib.metadata as m\nassert m.version('shop') == '1'\nshop.main()",
  },
  "setup.cfg beside main.py": { "setup.cfg": SETUP_CFG, "main.py": SHOW },
  "setup.cfg alone": {
    "setup.cfg": `${SETUP_CFG}[options.entry_points]\nconsole_scripts =\n  buy = shop:main\n`,
    "shop.py": SHOW,
  },
  "a package that names its needs only in requirements.txt": {
    "setup.py": setup("entry_points={'console_scripts': ['shop=shop:main']}"),
    "requirements.txt": "helper<2",
    "shop.py": SHOW,
  },
  "a folder with a package that has `__main__.py`": {
    "pyproject.toml": PROJECT,
    "src/shop/__init__.py": "",
    "src/shop/__main__.py": SHOW,
  },
  "a built package with only `__main__.py`": {
    ...packageFiles("shop", "1.0", { dependencies: ["helper<2"] }),
    "src/shop/__main__.py": SHOW,
  },
};

for (const [kind, files] of Object.entries(KINDS)) {
  scenario(`${kind} runs with its dependencies, and \`init\` changes nothing about it`, async (w) => {
    for (const version of ["1.0", "2.0"]) w.server.publish("helper", version);
    w.server.publish("other", "1.0", { requires: ['helper<2; extra == "more"'] });
    await publishReal(w, "setuptools");
    w.write({ ...files, "noxfile.py": "import nox\nif __name__ == '__main__': pass" });
    const config = w.write({ "config.toml": readFileSync(w.configure()) }, w.root);
    await Bun.file(join(w.src, "uvbox.toml")).delete();
    const app = await w.build(["project", "-c", config]);
    expect(await w.stdout(app)).toBe("1.0\n");
    expect((await w.uvbox(["init"])).stdout).not.toContain("guess");
    w.write({ "uvbox.toml": readFileSync(join(w.src, "uvbox.toml")) + readFileSync(config, "utf8") });
    expect((await inspect(await w.build(["project"]))).identifier).toBe((await inspect(app)).identifier);
  });
}

slowScenario("a `setup.py` that needs `pkg_resources` is built with a setuptools that has it", async (w) => {
  for (const requirement of ["setuptools", "setuptools==79.0.1"]) await publishReal(w, requirement);
  w.write({
    "setup.py": `import pkg_resources\n${setup("entry_points={'console_scripts': ['shop=shop:main']}")}`,
    "shop.py": "def main(): print('ran')",
  });
  w.configure();
  expect(await w.stdout(await w.build(["project"]))).toBe("ran\n");
});

scenario("scripts with no build system have their metadata, and can all be commands", async (w) => {
  w.server.publish("helper", "1.0");
  const scripts = '[project.scripts]\nshop = "shop:main"\nshop-admin = "shop:admin"';
  const code =
    "from importlib.metadata import version\ndef main(): print(version('shop'))\ndef admin(): print('admin')";
  w.write({ "pyproject.toml": PROJECT + scripts, "shop/__init__.py": code });
  w.configure();
  const app = await w.build(["project", "--scripts", "all", "--embed", "dependencies"]);
  expect([await w.stdout(app), await w.stdout([app, "self", "run", "shop-admin"])]).toEqual(["1.0\n", "admin\n"]);
});

scenario("that metadata has a dynamic version, the summary and the project's other entry points", async (w) => {
  await publishReal(w, "setuptools");
  w.write({
    "pyproject.toml": `[project]\nname = "shop"\ndescription = "A shop"\ndynamic = ["version"]\nscripts = { shop = "shop:main" }
entry-points = { "shop.plugins" = { own = "shop:main" } }\n[tool.setuptools.dynamic]\nversion = { attr = "shop.VERSION" }`,
    "shop.py": `import importlib.metadata as m\nVERSION = "2.5"
def main(): print(m.version("shop"), m.metadata("shop")["Summary"], *m.entry_points(group="shop.plugins").names)`,
  });
  w.configure();
  expect(await w.stdout(await w.build(["project"]))).toBe("2.5 A shop own\n");
});

scenario("a workspace's root names the members that can be built", async (w) => {
  w.write({
    "pyproject.toml": '[project]\nname = "all"\nversion = "1"\n[tool.uv.workspace]\nmembers = ["apps/*"]',
    ...under("apps/shop", packageFiles("shop", "1.0", { code: "pass" })),
    ...under("apps/library", packageFiles("library", "1.0")),
  });
  expect(await w.refusedBuild(["project"])).toEndWith("hint: build a member: `uvbox project apps/shop`\n");
  expect((await w.uvbox(["init"])).stderr).toContain("apps/shop");
});

scenario("imports that nothing declares are named, for a folder and a script", async (w) => {
  const code =
    "import os, yaml.loader\nfrom . import x\nfrom parts import y\ntry:\n    import ujson\nexcept ImportError:\n    pass\ndef f():\n    import rich\n";
  w.write({ "main.py": code, "parts/y.py": '"""\nimport quoted\n"""', "tests/test_it.py": "import pytest" });
  w.configure();
  const warnings = async (...args) => (await w.dist([...args, "--target", w.target, "--no-archive"])).warnings.join();
  expect(await warnings("project")).toContain("the code imports `rich`, `yaml`, and no dependency is declared");
  expect(await warnings("script", "main.py")).toContain("`parts`, `rich`, `yaml`");
  for (const name of ["pyyaml", "rich"]) w.server.publish(name, "1.0");
  w.write({ "requirements.txt": "pyyaml\nrich" });
  expect(await warnings("project")).toBe("");
});

scenario("arguments and variables can name the carried files, and never the caller's", async (w) => {
  w.server.publish("probe", "1.0");
  w.write({ "requirements.txt": "probe", "data/a b.txt": "carried", ".env": "" });
  const entry = "probe 'data/a b.txt' '--from=data/a b.txt' .env data ${APP_DIR}/data";
  w.configure({ project: { entry }, app: { environment: { DATA: "${APP_DIR}/data" } } });
  const app = await w.build(["project"]);
  for (const _ of ["first", "warm"]) {
    const { args, env, prefix } = await w.report(app);
    const data = `${join(prefix, "app")}/data`;
    expect([args, env.DATA]).toEqual([[`${data}/a b.txt`, `--from=${data}/a b.txt`, ".env", "data", data], data]);
  }
});

scenario("PyCrucible's `PYTHONPATH` counts from the project", async (w) => {
  w.write({
    "pycrucible.toml": '[env]\nPYTHONPATH = "libs/a:./libs/b"',
    "libs/b/part.py": "print('carried')",
    "main.py": "import part",
  });
  w.write({ "libs/a/part.py": "print('foreign')" }, w.cwd);
  w.configure();
  expect(await w.stdout(await w.build(["project"]))).toBe("carried\n");
});

scenario(
  "`init` prefers a file with a `__main__` guard, says that it guessed, and hides no configuration",
  async (w) => {
    const guarded = "if __name__ == '__main__':\n    pass\n";
    w.write({ "config.py": "", "app.py": "", "tasks.py": guarded, "worker.py": guarded });
    expect((await w.uvbox(["init"])).stdout).toContain("The entry `worker.py` is a guess");
    mkdirSync(join(w.src, "inner"));
    expect(await w.uvbox(["init", "inner"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("would hide it"),
    });
  },
);

for (const [files, entry] of [
  [{ "tests.py": "if __name__ == '__main__': pass", "blog.py": "" }, "blog.py"],
  [{ "src/shop/web/run.py": "from . import views\nif __name__ == '__main__': pass" }, "shop.web.run"],
  [{ "library/parts.py": "" }],
]) {
  scenario(`\`init\` guesses ${entry ?? "nothing"} among ${Object.keys(files).join(" and ")}`, async (w) => {
    w.write(files);
    const { stdout, stderr } = await w.uvbox(["init"]);
    expect(stdout + stderr).toContain(entry ? `The entry \`${entry}\` is a guess` : "looks like a program");
    expect(existsSync(join(w.src, "uvbox.toml"))).toBe(!!entry);
  });
}

scenario("an entry's module that the wheel leaves out is carried as a file", async (w) => {
  w.write({ ...packageFiles("shop", "1.0"), "starter.py": "import shop\ndef main():\n    print(shop.VERSION)" });
  w.configure({ project: { entry: "starter:main" } });
  expect(await w.stdout(await w.build(["project"]))).toBe("1.0\n");
});
