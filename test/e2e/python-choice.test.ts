import { expect } from "bun:test";
import { chmodSync, existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { inspect } from "../../src/index.ts";
import { systemPython } from "../support/pythons.ts";
import { publishUnbuildable } from "../support/sdists.ts";
import { HOST, PYTHON } from "../support/tools.ts";
import { linuxScenario, NO_PYTHON } from "../support/world.ts";

const MINOR = PYTHON.release[1];
const NATIVE = `cp3${MINOR}-cp3${MINOR}-linux_${HOST.python.arch}`;
const before = ({ bin }, more) => ({ env: { PATH: `${bin}:${dirname(PYTHON.path)}`, ...more } });
const WITHOUT_SQLITE = "import sys\nsys.modules['sqlite3'] = None";

linuxScenario("a bound on the patch level accepts the managed Python that was just fetched", async (w) => {
  w.configure({ variables: [await w.server.mirrorPython()] });
  const app = await w.build(["wheel", w.wheel("probe", "1.0", { python: `>=${PYTHON.version}` })]);
  await w.report(app, { env: NO_PYTHON });
  expect(await w.stdout([app, "self", "info"])).toContain(`python: ${PYTHON.version}\n`);
});

linuxScenario("a wheel may put a file into `lib/`", async (w) => {
  w.configure();
  w.server.publish("helper", "1.0", { files: { "helper-1.0.data/data/lib/libhelper.so": "" } });
  w.write({ "main.py": "import part", "src/part.py": "print('ran')", "requirements.txt": "helper" });
  expect(await w.stdout(await w.build(["project"]))).toBe("ran\n");
});

linuxScenario(
  "a Python that needs this shell's variables is passed over, and so is one that does not start",
  async (w) => {
    const needy = await systemPython(w, "import os\n'CLUSTER_MODULE' in os.environ or os._exit(127)");
    chmodSync(w.write({ python3: "#!/bin/sh\nexit 127" }, w.cwd), 0o755);
    const app = await w.app();
    for (const first of [needy, { bin: w.cwd }]) {
      expect((await w.report(app, before(first, { CLUSTER_MODULE: "1" }))).base).toBe(PYTHON.prefix);
      w.wipeHome();
    }
  },
);

linuxScenario("a Python for another CPU is passed over where compiled wheels are carried", async (w) => {
  const foreign = await systemPython(w, "import platform\nplatform.machine = lambda: 'riscv64'");
  w.configure();
  const compiled = await w.build(["wheel", w.wheel("probe", "1.0", { tag: NATIVE })]);
  expect((await w.report(compiled, before(foreign))).base).toBe(PYTHON.prefix);
  w.configure({ variables: [await w.server.mirrorPython()], python: { version: PYTHON.minor } });
  const { stderr } = await w.report(await w.build(["wheel", `probe-1.0-${NATIVE}.whl`]), { env: foreign.env });
  expect(stderr).toContain(`Fetching Python cpython-${PYTHON.minor}-linux-${HOST.python.arch}-gnu`);
});

linuxScenario("a Python that lacks an imported module is passed over, or borne with a warning", async (w) => {
  const lacking = await systemPython(w, WITHOUT_SQLITE);
  w.configure({ python: { modules: ["zlib"] }, variables: ["UV_PYTHON_DOWNLOADS=never"] });
  w.write({
    "tool.py":
      "import sys\ndef never():\n    import sqlite3, curses, imp\ntry:\n    import tkinter\nexcept ImportError:\n    pass\nprint(sys.base_prefix)",
  });
  const app = await w.build(["script", "tool.py"]);
  expect((await inspect(app)).pythonModules).toEqual(["curses", "sqlite3", "zlib"]);
  expect(await w.stdout(app, before(lacking))).toBe(`${PYTHON.prefix}\n`);
  w.wipeHome();
  expect(await w.ok(app, { env: lacking.env })).toMatchObject({
    stdout: `${lacking.root}\n`,
    stderr: expect.stringMatching(/^warning: tool may not work: .* lacks `sqlite3`, and no better Python can be had$/m),
  });
});

for (const flags of [[], ["--lock"]]) {
  linuxScenario(`where a build fails, a Python that has wheels is taken ${flags}`, async (w) => {
    const newer = await systemPython(w, `import platform\nplatform.python_version = lambda: "3.${MINOR + 2}.0"`);
    w.server.publish("probe", "1.0", { requires: ["native"] });
    w.server.publish("native", "1.0", { tag: NATIVE });
    publishUnbuildable(w, "native", "1.0");
    w.configure({ variables: ["UV_PYTHON_DOWNLOADS=never"] });
    const app = await w.build(["pypi", "probe", ...flags]);
    expect(await w.report(app, before(newer))).toMatchObject({
      base: PYTHON.prefix,
      stderr: expect.stringContaining("Trying Python"),
    });
  });
}

linuxScenario("a failed build from source is told in three lines, and in full under `UVBOX_DEBUG`", async (w) => {
  w.server.publish("probe", "1.0", { requires: ["native"] });
  const mark = publishUnbuildable(w, "native", "1.0");
  w.configure();
  const app = await w.build();
  const [, report] = (await w.refused(app)).split(/^(?=error: )/m);
  expect(report).toMatch(
    /^error: .*native 1\.0 has no ready-made build.*\n {2}OSError: command 'gcc' failed: No such.*\nhint: native needs a compiler.*\n$/,
  );
  expect((await w.run(app, { env: { UVBOX_DEBUG: "1" } })).stderr).toContain("Traceback");
  expect(existsSync(mark)).toBe(true);
  publishUnbuildable(w, "native", "2.0", { "backend.py": "from os import gone" });
  expect(await w.refused(app)).toContain("hint: native may be too old");
});

linuxScenario("`[python] source` decides between the machine's Python and a managed one", async (w) => {
  const variables = [await w.server.mirrorPython()];
  expect((await w.report(await w.app({ variables, python: { source: "managed" } }))).base).toStartWith(
    join(w.data, "probe-"),
  );
  w.server.takeRequests();
  expect(await w.refused(await w.app({ variables, python: { source: "system" } }), { env: NO_PYTHON })).toContain(
    "cannot get Python",
  );
  expect(w.server.takeRequests().filter((path) => path.startsWith("/python/cpython"))).toEqual([]);
});
