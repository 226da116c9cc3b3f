import { expect } from "bun:test";
import { randomBytes } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { until } from "../support/processes.ts";
import { answer } from "../support/server.ts";
import { HOST, PYTHON, realUv, UV_VERSION } from "../support/tools.ts";
import { sha256 } from "../support/wheels.ts";
import { linuxScenario, scenario, systemScenario, unixScenario } from "../support/world.ts";

unixScenario("no variable of the caller's points the app at another Python", async (w) => {
  const app = await w.app();
  const env = {
    PYTHONEXECUTABLE: PYTHON.path,
    __PYVENV_LAUNCHER__: PYTHON.path,
    PYTHONPLATLIBDIR: "absent",
    _PYTHON_SYSCONFIGDATA_NAME: "absent",
  };
  for (const _ of ["first", "warm"]) expect((await w.report(app, { env })).prefix).toStartWith(w.data);
});

unixScenario("a deleted working folder is no obstacle, on the first run either", async (w) => {
  const app = await w.app();
  for (const _ of ["first", "warm"])
    expect((await w.run(["sh", "-c", 'mkdir gone && cd gone && rmdir ../gone && exec "$0" exit 7', app])).code).toBe(7);
});

unixScenario("an ignored SIGCHLD is no obstacle, and stays ignored for the app", async (w) => {
  w.configure();
  w.write({ "tool.py": "import signal\nprint(signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN)" });
  const ignoring =
    "import os, signal, sys\nsignal.signal(signal.SIGCHLD, signal.SIG_IGN)\nos.execv(sys.argv[1], sys.argv[1:])";
  const app = await w.build(["script", "tool.py"]);
  for (const _ of ["first", "warm"]) expect(await w.stdout([PYTHON.path, "-c", ignoring, app])).toBe("True\n");
  expect(await w.stdout(app)).toBe("False\n");
});

unixScenario("a umask that shuts out the owner spoils no folder, and stays for the app", async (w) => {
  w.configure();
  w.write({ "tool.py": "import os\nprint(oct(os.umask(0)))" });
  const app = await w.build(["script", "tool.py"]);
  expect(await w.stdout(["sh", "-c", 'umask 277 && exec "$0"', app])).toBe("0o277\n");
  for (const folder of [w.data, w.cache]) expect(statSync(folder).mode & 0o777).toBe(0o700);
});

systemScenario("with no `PATH`, Python is looked for in the usual folders", async (w) => {
  const { base } = await w.report(await w.app(), { env: { PATH: undefined } });
  expect(base).toMatch(/^\/usr(\/local)?$/);
});

scenario("netrc's `default` entry serves our downloads as it serves uv's", async (w) => {
  const app = await w.app();
  w.server.login = "ada:s3cret";
  w.write({ ".netrc": "machine elsewhere login default password x\ndefault login ada password s3cret\n" }, w.home);
  expect(await w.version(app)).toBe("1.0");
});

async function appWithNoMirror(w) {
  w.server.publish("probe", "1.0");
  w.configure({ uv: { mirror: "", environment: [] } });
  return w.build(["pypi", "probe"], { env: { UV_DEFAULT_INDEX: "http://127.0.0.1:1/simple", UV_HTTP_RETRIES: "0" } });
}

scenario("uv is found on an index that serves only JSON", async (w) => {
  const app = await appWithNoMirror(w);
  const { wheel, wheelPath } = await realUv();
  const kind = "application/vnd.pypi.simple.v1+json";
  const files = [{ filename: wheel, url: `../../files/${wheel}`, hashes: { sha256: sha256(readFileSync(wheelPath)) } }];
  w.server.routes.set(`/files/${wheel}`, readFileSync(wheelPath));
  w.server.routes.set("/simple/uv/", ({ headers }, response) =>
    answer(response, headers.accept.includes(kind) ? 200 : 406, JSON.stringify({ files }), { "content-type": kind }),
  );
  expect(await w.version(app, { env: { UV_DEFAULT_INDEX: `${w.url}/simple` } })).toBe("1.0");
});

scenario("uv comes from `UV_ASTRAL_MIRROR_URL`", async (w) => {
  const app = await appWithNoMirror(w);
  const { name, archive } = await realUv(UV_VERSION, HOST.triple);
  w.server.routes.set(`/astral/github/uv/releases/download/${UV_VERSION}/${name}`, archive);
  const env = { UV_DEFAULT_INDEX: `${w.url}/simple`, UV_ASTRAL_MIRROR_URL: `${w.url}/astral/` };
  expect(await w.version(app, { env })).toBe("1.0");
});

/** Runs a program on a terminal of 40 columns, and passes on what it writes there. */
const ON_TERMINAL = `import fcntl, os, pty, struct, subprocess, sys, termios
master, slave = pty.openpty()
fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 40, 0, 0))
subprocess.Popen(sys.argv[1:], stderr=slave, stdout=subprocess.DEVNULL)
os.close(slave)
try:
    while True:
        os.write(1, os.read(master, 4096))
except OSError:
    pass`;

linuxScenario("progress fits the terminal, and goes on changing while uv waits", async (w) => {
  const { path, bytes } = w.server.publish("probe", "1.0", { files: { "probe/data": randomBytes(2 << 20) } });
  w.configure();
  const app = await w.build();
  const { promise: released, resolve: release } = Promise.withResolvers();
  w.server.routes.set(path, async ({ method }, response) =>
    answer(response, 200, method === "GET" ? await released : bytes),
  );
  const terminal = w.start([PYTHON.path, "-c", ON_TERMINAL, app], { env: { TERM: "xterm" } });
  await until(
    () => new Set(terminal.output.stdout.match(/\(\d+\.\d s\)/g)).size >= 3,
    "three different times",
    terminal.output,
  );
  release(bytes);
  const lines = (await terminal.done).stdout.split("\r\n");
  expect(Math.max(...lines.flatMap((line) => line.split("\r").slice(0, -1)).map(({ length }) => length))).toBeLessThan(
    40,
  );
  expect(lines.map((line) => line.split("\r").pop())).toEqual([
    "Setting up probe",
    `Fetching uv ${UV_VERSION}`,
    "Installing probe 1.0",
    "",
  ]);
});
