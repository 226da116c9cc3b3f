import { expect } from "bun:test";
import { chmodSync, readdirSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { makeWheel, packageFiles, under } from "../support/wheels.ts";
import { scenario, slowScenario, snapshot, unixScenario } from "../support/world.ts";

const SHOW = "import helper\nprint(helper.VERSION)\n";
const pyproject = (dependencies, more = "") =>
  `[project]\nname = "shop"\nversion = "1.0"\nrequires-python = ">=3.9"\ndependencies = ${JSON.stringify(dependencies)}\n${more}`;

unixScenario(
  "a plain folder is unpacked once; data lies beside `__file__`, and the working folder is the caller's",
  async (w) => {
    w.configure();
    const main = `import pathlib, subprocess, sys, parts.sub
here = pathlib.Path(__file__).parent
print((here / "data/é b.txt").read_text(), (here / "linked.txt").read_text(), open(sys.argv[1]).read(), flush=True)
subprocess.run(here / "tool.sh")`;
    chmodSync(
      w.write({
        "tool.sh": "#!/bin/sh\necho tool",
        "main.py": main,
        "parts/sub.py": "",
        "data/é b.txt": "data",
        empty: "",
      }),
      0o755,
    );
    symlinkSync("data/é b.txt", join(w.src, "linked.txt"));
    w.write({ "mine.txt": "mine" }, w.cwd);
    const app = await w.build(["project"]);
    expect(basename(app)).toStartWith("src-");
    expect(await w.stdout([app, "mine.txt"])).toBe("data data mine\ntool\n");
    const before = snapshot(w.home);
    await w.ok([app, "mine.txt"]);
    expect(snapshot(w.home)).toEqual(before);
  },
);

scenario("the entry is a file, a module or a function, never one from the caller's folder", async (w) => {
  w.write({
    "src/shop/__init__.py": "",
    "src/shop/__main__.py": "import sys\nfrom . import cli\nprint('module', *sys.argv[1:])",
    "src/shop/cli.py":
      "import sys\nclass App:\n    def run():\n        print('function', *sys.argv[1:])\n        return 5",
    "bin/go.py": "import sys, shop\nprint('file', *sys.argv[1:])",
  });
  w.write({ "shop.py": "1/0" }, w.cwd);
  for (const [entry, stdout, code] of [
    ["bin\\go.py", "file", 0],
    ["shop", "module", 0],
    ["shop.cli:App.run", "function", 5],
  ]) {
    w.configure({ project: { entry } });
    expect(await w.run([await w.build(["project"]), "x"])).toMatchObject({
      code,
      stdout: expect.stringContaining(`${stdout} x`),
    });
  }
});

scenario("an entry of one word that is no module to run means a dependency's script", async (w) => {
  w.server.publish("helper", "1.0", { scripts: ["helper", "helping"] });
  w.write({ "requirements.txt": "helper" });
  for (const entry of ["helper", "helping"]) {
    w.configure({ project: { entry } });
    expect(await w.report([await w.build(["project"]), "x"])).toMatchObject({ program: entry, args: ["x"] });
  }
});

unixScenario(
  "a failing `pre-run` stops the run; `post-run` runs however the app ends, and the exit code is the app's",
  async (w) => {
    w.configure({ project: { "pre-run": "before.py", "post-run": "after.py" } });
    w.write({
      "before.py": "import os\nprint('before')\nraise SystemExit(int(os.environ.get('FAIL', 0)))",
      "after.py": "print('after')\nraise SystemExit(9)",
      "main.py":
        "import sys, time\nprint('main', ascii(sys.argv[1:]), flush=True)\nif sys.argv[1] == 'wait': time.sleep(60)\nsys.exit(3)",
    });
    const app = await w.build(["project"]);
    expect(await w.run([app, "a b"])).toMatchObject({ code: 3, stdout: "before\nmain ['a b']\nafter\n" });
    expect(await w.run([app, "x"], { env: { FAIL: "4" } })).toMatchObject({ code: 4, stdout: "before\n" });
    for (const signal of ["SIGTERM", "SIGINT"]) {
      const running = w.start([app, "wait"]);
      await running.says("main");
      running.child.kill(signal);
      expect(await running.done).toMatchObject({ signal, stdout: "before\nmain ['wait']\nafter\n" });
    }
  },
);

slowScenario(
  "dependencies come from uv.lock, pylock.toml, pyproject.toml or requirements.txt, in that order",
  async (w) => {
    w.configure();
    const runs = async () => (await w.stdout(await w.build(["project"]))).trim();
    w.server.publish("helper", "1.0");
    w.server.publish("helper", "2.0");
    w.write({
      "main.py": SHOW,
      "requirements.txt": Buffer.from("\uFEFF-r base.txt\r\n-e .\r\n", "utf16le"),
      "base.txt": "helper==1.0 # pinned",
    });
    expect(await runs()).toBe("1.0");
    w.write({ "pyproject.toml": pyproject(["helper>=2"]) });
    expect(await runs()).toBe("2.0");
    w.server.publish("helper", "3.0");
    await w.uv(["pip", "compile", "pyproject.toml", "-o", "pylock.toml"]);
    w.server.publish("helper", "4.0");
    expect(await runs()).toBe("3.0");
    await w.uv(["lock"]);
    w.server.publish("helper", "5.0");
    expect(await runs()).toBe("4.0");
  },
);

slowScenario("extras come by choice and dev groups never, with a lock and without", async (w) => {
  for (const name of ["helper", "other"]) w.server.publish(name, "1.0");
  w.configure();
  const groups =
    '[project.optional-dependencies]\nall = ["shop[fast]"]\nfast = ["helper"]\n[dependency-groups]\ndev = ["other"]';
  w.write({
    "pyproject.toml": pyproject([], groups),
    "main.py": "from importlib.util import find_spec\nprint(*(bool(find_spec(name)) for name in ('helper', 'other')))",
  });
  for (const locked of [false, true]) {
    if (locked) await w.uv(["lock"]);
    expect(await w.stdout(await w.build(["project"]))).toBe("False False\n");
    expect(await w.stdout(await w.build(["project", "--extra", "all"]))).toBe("True False\n");
  }
  expect(await w.refusedBuild(["project", "--extra", "fats"])).toContain("did you mean `fast`?");
});

scenario(
  "a uv workspace is built into wheels, with its members and path dependencies, and is left untouched",
  async (w) => {
    w.server.publish("helper", "1.0");
    w.server.publish("core", "99.0");
    const workspace = '[tool.uv.workspace]\nmembers = ["packages/*"]\n[tool.uv.sources]\ncore = { workspace = true }\n';
    const code =
      "import core, helper, outside, importlib.util as u; print(core.VERSION, helper.VERSION, outside.VERSION, u.find_spec('unused'))";
    w.write({
      "repo/pyproject.toml": workspace,
      ...under("repo/packages/shop", packageFiles("shop", "1.0", { dependencies: ["core"], code })),
      ...under(
        "repo/packages/core",
        packageFiles("core", "2.0", {
          dependencies: ["helper", "outside"],
          more: '[tool.uv.sources]\noutside = { path = "../../../outside" }',
        }),
      ),
      ...under("repo/packages/unused", packageFiles("unused", "1.0")),
      ...under("outside", packageFiles("outside", "3.0")),
    });
    w.configure();
    for (const locked of [false, true]) {
      if (locked) await w.uv(["lock"], { cwd: join(w.src, "repo") });
      if (locked) w.server.publish("helper", "2.0");
      const before = snapshot(w.src);
      const app = await w.build(["project", "repo/packages/shop"]);
      expect([basename(app).split("-")[0], await w.stdout(app), snapshot(w.src)]).toEqual([
        "shop",
        "2.0 1.0 3.0 None\n",
        before,
      ]);
    }
  },
);

scenario("with `--no-index` in requirements.txt, neither the build nor the first run asks an index", async (w) => {
  w.server.publish("helper", "2.0");
  w.wheel("helper", "1.0");
  w.configure();
  w.write({ "main.py": SHOW, "requirements.txt": "--no-index --find-links .\nhelper" });
  const app = await w.build(["project"]);
  expect(await w.stdout(app, { env: { UV_INDEX: `${w.url}/simple` } })).toBe("1.0\n");
  expect(w.server.takeRequests().filter((path) => path.includes("helper"))).toEqual([]);
});

scenario("a requirements.txt may name its index, hashes and local wheels", async (w) => {
  const { hash } = w.server.publish("helper", "1.0", { index: "private" });
  const { file, bytes } = makeWheel("other", "6.0");
  w.configure({ uv: { environment: [] } });
  const build = (digest) => {
    w.write({
      [`vendor/${file}`]: bytes,
      "main.py": `import other\n${SHOW}`,
      "requirements.txt": `-i ${w.url}/private\nhelper==1.0 --hash=sha256:${digest}\n./vendor/${file}\n`,
    });
    return w.build(["project"]);
  };
  expect(await w.stdout(await build(hash))).toBe("1.0\n");
  expect(await w.refused(await build("0".repeat(64)))).toMatch(/hash mismatch/i);
});

slowScenario("a PyCrucible project builds unchanged, and its other keys are named", async (w) => {
  w.server.publish("probe", "1.0");
  w.configure();
  const settings = `[options]\ndebug = true\nuv_version = 0.9.21\n[patterns]\ninclude = ["**/*.py"]\nexclude = ["tests/**"]\n[env]\nWORD = "hi"\n[hooks]\npre_run = "before.py"\npost_run = ""\n`;
  w.write({
    "pycrucible.toml": `entrypoint = "app/start.py"\n${settings}`,
    "pyproject.toml": pyproject(["probe"]),
    "app/start.py": "import os\nprint(os.environ['WORD'])",
    "before.py": "print('before')",
    "tests/test_it.py": "",
    "notes.txt": "",
  });
  await w.server.mirrorUv("0.9.21");
  const { warnings } = await w.dist(["project", "--target", w.target, "--no-archive"]);
  expect(warnings).toEqual([expect.stringContaining("`options.debug` has no meaning here")]);
  const app = await w.build(["project"]);
  expect(await w.stdout(app)).toBe("before\nhi\n");
  const { environment, uv } = await w.paths(app);
  expect([readdirSync(join(environment, "app")).sort(), uv]).toEqual([
    ["app", "before.py"],
    expect.stringContaining("0.9.21"),
  ]);
  w.write({ "pycrucible.toml": `entry = "probe --port 'a b'"` });
  expect((await w.report([await w.build(["project"]), "more"])).args).toEqual(["--port", "a b", "more"]);
});
