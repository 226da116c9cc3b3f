import { expect, test } from "bun:test";
import { lstatSync, mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { stringify } from "smol-toml";
import { mergeConfigs } from "../../src/config/load.ts";
import { BARE_PYTHON } from "./bare-python.ts";
import { privateBuildCache } from "./build-cache.ts";
import { must, run, start } from "./processes.ts";
import { Server } from "./server.ts";
import { obstacle } from "./system.ts";
import { HOST, realUv, ROOT, UV_VERSION } from "./tools.ts";
import { makeWheel } from "./wheels.ts";

export const BUILDER = [process.execPath, join(ROOT, "src/bin.js")];
export const NO_PYTHON = { PATH: "/absent" };
export const WINDOWS = process.platform === "win32";

/** Some test files run a second time with this set, on executables compiled ahead of time. */
const AOT = process.env.UVBOX_TEST_AOT ? ["--aot"] : [];

/** One test's publisher (`src`), end user (`home`, `cwd`) and network (`server`). */
class World {
  server = new Server();
  target = HOST.triple;
  #started = [];
  #builds = 0;

  async open() {
    this.root = realpathSync(mkdtempSync(join(tmpdir(), "uvbox-test-")));
    for (const name of ["src", "home", "cwd"]) mkdirSync((this[name] = join(this.root, name)));
    this.buildCache = privateBuildCache();
    this.url = await this.server.listen();
    this.uvArchive = await this.server.mirrorUv();
    this.data = join(this.home, ".local/share/uvbox");
    this.cache = join(this.home, ".cache/uvbox");
  }

  close() {
    for (const each of this.#started) each.killGroup();
    this.server.close();
    for (const folder of [this.root, this.buildCache]) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }

  /** Writes files, by default the publisher's. Gives the path of the first. */
  write(files, folder = this.src) {
    const paths = Object.entries(files).map(([name, content]) => {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
      return join(folder, name);
    });
    return paths[0];
  }

  wheel(name, version, options) {
    const { file, bytes } = makeWheel(name, version, options);
    return this.write({ [file]: bytes });
  }

  /** Writes a `uvbox.toml` that leads to the server, with `variables` added to `[uv].environment`. */
  configure({ variables = [], url = this.url, ...config } = {}) {
    const uv = { mirror: `${url}/uv`, environment: [`UV_INDEX_URL=${url}/simple`, ...variables] };
    return this.write({ "uvbox.toml": stringify(mergeConfigs({ uv }, config)) });
  }

  /** Runs the builder, with the publisher's own caches kept apart from other tests'. */
  uvbox(args, { env, builder = BUILDER, ...options } = {}) {
    const PATH = [dirname(BARE_PYTHON), process.env.PATH].join(delimiter);
    return run([...builder, ...args], {
      cwd: this.src,
      env: {
        ...process.env,
        PATH,
        UV_CACHE_DIR: join(this.root, "uv-cache"),
        UVBOX_BUILD_CACHE: this.buildCache,
        ...env,
      },
      ...options,
    });
  }

  /** A build that must succeed. Gives its `--json` result and its stderr. */
  async dist(args, options) {
    const { code, stdout, stderr } = await this.uvbox(
      [...args, "--json", "-o", join(this.root, `dist-${++this.#builds}`)],
      options,
    );
    if (code !== 0) throw new Error(`the build failed:\n${stderr}`);
    return { ...JSON.parse(stdout), stderr };
  }

  /** Gives the path of the executable for `target`. */
  async build(args = ["pypi", "probe"], options) {
    return (await this.dist([...args, "--target", this.target, "--no-archive", ...AOT], options)).artifacts[0].path;
  }

  /** The probe 1.0, published and built. */
  app(config) {
    this.server.publish("probe", "1.0");
    this.configure(config);
    return this.build();
  }

  /** A build that must fail with a plain error. Gives its stderr. */
  async refusedBuild(args, options) {
    const hasTarget = args.some((each) => /^(--target|-[ldw])$/.test(each));
    return checkRefusal(await this.uvbox([...args, ...(hasTarget ? [] : ["--target", this.target])], options));
  }

  /** The end user's environment: next to nothing. */
  environment(more = {}) {
    const system = WINDOWS
      ? [join(process.env.SYSTEMROOT, "System32"), dirname(Bun.which("git"))]
      : ["/usr/bin", "/bin"];
    const windows = WINDOWS && {
      SYSTEMROOT: process.env.SYSTEMROOT,
      XDG_DATA_HOME: dirname(this.data),
      XDG_CACHE_HOME: dirname(this.cache),
    };
    const all = {
      HOME: this.home,
      PATH: [dirname(BARE_PYTHON), ...system].join(delimiter),
      LANG: "C.UTF-8",
      ...windows,
      ...more,
    };
    return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
  }

  start(command, { env, ...options } = {}) {
    const started = start([command].flat(), { cwd: this.cwd, env: this.environment(env), ...options });
    this.#started.push(started);
    return started;
  }

  run(command, options) {
    return this.start(command, { input: "", ...options }).done;
  }

  async ok(command, options) {
    const outcome = await this.run(command, options);
    if (outcome.code !== 0)
      throw new Error(`ended with ${outcome.code ?? outcome.signal}:\n${outcome.stdout}${outcome.stderr}`);
    return outcome;
  }

  async stdout(command, options) {
    return (await this.ok(command, options)).stdout.replaceAll("\r\n", "\n");
  }

  /** What the probe says of itself, and the launcher's `stderr`. */
  async report(command, options) {
    const { stdout, stderr } = await this.ok(command, options);
    return { ...JSON.parse(stdout), stderr };
  }

  async version(command, options) {
    return (await this.report(command, options)).version;
  }

  /** A run that must fail with a plain error. Gives its stderr. */
  async refused(command, options) {
    return checkRefusal(await this.run(command, options));
  }

  async paths(app, options) {
    return JSON.parse(await this.stdout([app, "self", "path", "--json"], options));
  }

  /** Runs the real uv as the publisher, against the server's index. */
  async uv(args, { cwd = this.src, index = ["--default-index", `${this.url}/simple`] } = {}) {
    return must([(await realUv(UV_VERSION)).executable, ...args, ...index, "--no-cache", "--python", BARE_PYTHON], {
      cwd,
    });
  }

  wipeHome() {
    rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
    mkdirSync(this.home);
  }
}

function checkRefusal({ code, stdout, stderr }) {
  expect({ code, stdout, stderr }).toEqual({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(/^error: [^]*^hint: /m),
  });
  expect(stderr).not.toMatch(/has a bug|^\s+at .*:\d+/m);
  return stderr;
}

/** The generations that an app has on disk, without the links that stand for removed ones. */
export function generationsIn(tools) {
  return readdirSync(tools).filter((name) => !lstatSync(join(tools, name)).isSymbolicLink());
}

/** Every file under a folder, with its size and time. */
export function snapshot(folder) {
  const names = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => !entry.isDirectory());
  const entries = names.map(({ parentPath, name }) => {
    const { size, mtimeMs } = lstatSync(join(parentPath, name));
    return [join(parentPath, name).slice(folder.length + 1), `${size} ${mtimeMs}`];
  });
  return Object.fromEntries(entries.sort());
}

/** A test with a world of its own. One that needs another system is skipped, which fails CI on Linux. */
export function scenario(name, body, applies = true) {
  test.concurrent.skipIf(!applies)(name, async () => {
    const world = new World();
    await world.open();
    try {
      await body(world);
    } finally {
      world.close();
    }
  });
}

export const unixScenario = (name, body) => scenario(name, body, !WINDOWS);
export const linuxScenario = (name, body) => scenario(name, body, process.platform === "linux");

// `bun run test` leaves out the two kinds below, by the tags in their names. `bun run test:platforms` runs them.

/** For tests that need root or the tools of system.ts. */
export const systemScenario = (name, body) => scenario(`${name} [system]`, body, !obstacle());
/** For tests that take over about three seconds of processor time, or that wait for a real timeout. */
export const slowScenario = (name, body, applies) => scenario(`${name} [slow]`, body, applies);
export const slowUnixScenario = (name, body) => slowScenario(name, body, !WINDOWS);
