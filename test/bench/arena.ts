// The peers, the loopback mirror, and cowsay built by each tool.

import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { must } from "../support/processes.ts";
import { Server } from "../support/server.ts";
import { HOST, pip, PYTHON, realUv, ROOT, STORE, stored, UV_VERSION } from "../support/tools.ts";
import { timed } from "./measure.ts";

export const PEERS = {
  go: ["uvbox==1.0.9"],
  pycrucible: ["pycrucible==0.4.8"],
  pyinstaller: ["pyinstaller==6.22.*", "cowsay==6.1"],
};
export const GO = "Go uvbox 1.0.9";
export const OURS = [process.execPath, join(ROOT, "src/bin.js")];
export const HOST_FLAGS = [HOST.os === "linux" ? "-l" : "-d", HOST.arch === "amd64" ? "--amd" : "--arm"];

/** `chosen` are the keys of the peers that take part. Each is installed when a section first asks for it. */
export async function openArena(chosen) {
  const root = mkdtempSync(join(tmpdir(), "uvbox-bench-"));
  const peers = join(STORE, "peers", "bin");
  const takesPart = async (peer) => {
    if (!chosen.includes(peer)) return false;
    if (!existsSync(peers)) await must([PYTHON.path, "-m", "venv", dirname(peers)]);
    await must([join(peers, "pip"), "install", "--quiet", ...PEERS[peer]]);
    return true;
  };
  /** The commands of the two uvboxes. */
  const builders = async () => ({ ...((await takesPart("go")) && { [GO]: [join(peers, "uvbox")] }), uvbox: OURS });
  const server = new Server();
  await server.listen();
  await server.mirrorUv();
  const wheel = "cowsay-6.1-py3-none-any.whl";
  const wheels = await stored("cowsay-wheel", (folder) => pip("download", "--no-deps", "-d", folder, "cowsay==6.1"));
  server.publishFile("cowsay", wheel, readFileSync(join(wheels, wheel)));

  const folder = (name) => {
    rmSync(join(root, name), { recursive: true, force: true });
    mkdirSync(join(root, name), { recursive: true });
    return join(root, name);
  };
  const uvTable = (variables = []) =>
    `[uv]\nversion = "${UV_VERSION}"\nmirror = "${server.url}/uv"\nenvironment = ${JSON.stringify([`UV_INDEX_URL=${server.url}/simple`, ...variables])}\n`;
  const configure = (cwd, change = 0) =>
    writeFileSync(
      join(cwd, "uvbox.toml"),
      `[package]\nname = "cowsay"\nscript = "cowsay"\n${uvTable([`CHANGE=${change}`])}`,
    );
  const publisher = { ...process.env, PATH: [peers, process.env.PATH].join(delimiter) };
  const user = (home) => ({ HOME: home, PATH: [dirname(PYTHON.path), "/usr/bin", "/bin"].join(delimiter) });
  const close = () => {
    server.close();
    rmSync(root, { recursive: true, force: true });
  };
  return { server, peers, folder, uvTable, configure, publisher, user, close, takesPart, builders };
}

/** Builds cowsay with one of the two uvboxes, and unpacks it. */
export async function buildBox(arena, name, command, flags = [], format = "tar.gz") {
  const cwd = arena.folder(name);
  arena.configure(cwd);
  await timed([...command, "pypi", ...HOST_FLAGS, ...flags], { cwd, env: arena.publisher });
  const archive = join(cwd, "dist", `cowsay-${HOST.triple}.${format}`);
  await must(["tar", "xf", archive], { cwd });
  return { path: join(cwd, "cowsay"), size: statSync(archive).size };
}

/** cowsay from the two peers that take a folder, with the size of each as a `.tar.gz`. */
export async function buildOthers(arena) {
  const cwd = arena.folder("others");
  const project = arena.folder("others/project");
  writeFileSync(join(project, "main.py"), "from cowsay.__main__ import cli\ncli()\n");
  const pyproject = `[project]\nname = "moo"\nversion = "1"\nrequires-python = ">=3.9"\ndependencies = ["cowsay"]\n[tool.pycrucible]\nentry = "main.py"\n`;
  writeFileSync(
    join(project, "pyproject.toml"),
    `${pyproject}[[tool.uv.index]]\nurl = "${arena.server.url}/simple"\ndefault = true\n`,
  );
  const commands = {
    PyCrucible: ["pycrucible", "-e", project, "-o", join(cwd, "PyCrucible"), "--uv-path", (await realUv()).executable],
    PyInstaller: ["pyinstaller", "-F", "-n", "PyInstaller", "--distpath", cwd, join(project, "main.py")],
  };
  const built = {};
  for (const [name, [program, ...args]] of Object.entries(commands)) {
    if (!(await arena.takesPart(program))) continue;
    const { ms } = await timed([join(arena.peers, program), ...args], { cwd, env: arena.publisher });
    await must(["tar", "czf", `${name}.tar.gz`, name], { cwd });
    built[name] = { path: join(cwd, name), size: statSync(join(cwd, `${name}.tar.gz`)).size, buildMs: ms };
  }
  return built;
}
