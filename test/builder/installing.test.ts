import { expect } from "bun:test";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { repository } from "../support/git.ts";
import { environmentWith, MANAGERS } from "../support/managers.ts";
import { must, run } from "../support/processes.ts";
import { HOST, PYTHON, ROOT } from "../support/tools.ts";
import { linuxScenario, systemScenario } from "../support/world.ts";

const LIBRARY_USER = `import { existsSync } from "node:fs";
import { build, inspect, UserError } from "uvbox";
const options = { source: { kind: "script", file: "tool.py" }, targets: [process.argv[2]], archive: false };
const [events, warned] = [[], []];
const result = await build({ ...options, onEvent: (event) => events.push(event), onWarning: (text) => warned.push(text) });
const inspection = await inspect((await build(options)).artifacts[0].path);
const refused = (promise) => promise.catch((error) => [error instanceof UserError, error.message, error.hint]);
const refusals = [await refused(build({ source: { kind: "script", file: "absent.py" } })), await refused(inspect("absent"))];
const onEvent = () => { throw new Error("from the listener"); };
const thrown = await build({ ...options, output: "unwanted", smokeTest: "", onEvent }).catch((error) => error.message);
console.log(JSON.stringify({ result, events, warned, inspection, refusals, thrown, left: existsSync("unwanted") }));`;

const TYPED_USER = `import { build, inspect, UserError, type BuildEvent } from "uvbox";
const onEvent = ({ message }: BuildEvent): string => message;
const { artifacts } = await build({ source: { kind: "pypi" }, format: "tar.xz", onEvent });
export const python: string | undefined = (await inspect(artifacts[0].path)).recipe.python;
export const hint: string | undefined = new UserError("").hint;
// @ts-expect-error
await build({ source: { kind: "script" } });`;

/** A git repository with this checkout's files. */
async function clone(w) {
  const made = repository(w);
  for (const name of readdirSync(ROOT).filter((each) => ![".git", "node_modules", "dist"].includes(each)))
    cpSync(join(ROOT, name), join(made.folder, name), {
      recursive: true,
      filter: (path) => !/\/(dist|\.\w+_cache)$/.test(path),
    });
  await made.commit({});
  return made;
}

/** The shell lines of the README, and of the manual on installing, that begin with one of these programs. */
function readmeLines(programs) {
  const text = ["README.md", "docs/commands.md"].map((page) => readFileSync(join(ROOT, page), "utf8")).join("\n");
  const blocks = [...text.matchAll(/^```sh\n([^]*?)^```/gm)];
  return blocks.flatMap(([, block]) => block.split("\n")).filter((line) => programs.includes(line.split(" ")[0]));
}

/** Builds with a cold cache, so that the installed copy has to compile its own runtime, and runs the result. */
async function expectMainJob(w, command, env, cwd) {
  w.server.publish("probe", "1.0");
  const args = ["pypi", "probe", "-c", w.configure(), "--target", HOST.triple, "--no-archive", "-o", w.cwd];
  await must([...command, ...args], { cwd, env: { ...env, UVBOX_BUILD_CACHE: join(w.root, "cache") } });
  const app = join(w.cwd, `probe-${HOST.triple}`);
  expect(await w.version(app)).toBe("1.0");
  // Where uvbox is installed must not show in what it builds.
  await must(["cmp", app, await w.build()]);
}

const READ_ONLY = ["unshare", "--mount", "sh", "-c", 'mount --bind -o ro node_modules node_modules && exec "$@"', "sh"];

for (const manager of Object.keys(MANAGERS)) {
  systemScenario(`with only ${manager} and empty caches, the README's lines work as written`, async (w) => {
    const [adder, runner] = manager === "Bun" ? ["bun", "bunx"] : ["npm", "npx"];
    const env = { ...(await environmentWith(w, manager, { python3: PYTHON.path })), UVBOX_HOME: w.home };
    const { folder } = await clone(w);
    const project = dirname(w.write({ "consumer/package.json": "{}" }, w.root));
    const lines = readmeLines([adder, runner]).map((line) => line.replace(/ +#.*/, ""));
    const follow = (pattern, cwd, more = "") => {
      const [line] = lines.splice(lines.findIndex((each) => pattern.test(each)) >>> 0, 1);
      return must(["sh", "-c", `${line.replace("/path/to/clone", folder)} ${more}`], { cwd, env });
    };
    await follow(/git\+file/, project);
    await expectMainJob(w, [...READ_ONLY, runner, "uvbox"], env, project);
    if (manager !== "Bun") {
      await follow(/--global/, folder);
      expect(await must(["sh", "-c", "uvbox --version"], { env })).toStartWith("uvbox ");
    }
    expect(await follow(/run example/, folder)).toContain("| Hello from uvbox |");
    // The whole suite would run itself, and the set-up looks for its tools on `PATH`.
    env.PATH += ":/usr/bin:/usr/sbin";
    expect(await follow(/run test/, folder, "test/unit/structure.test.ts")).toMatch(/^[1-9]\d* passed, 0 failed$/m);
    expect(lines.filter((line) => !line.endsWith("run wheels"))).toEqual([]);
  });
}

systemScenario("the packed package is a library for Node and Bun alike, with types", async (w) => {
  const env = await environmentWith(w, "npm 12");
  const packed = await must(["npm", "pack", "--silent", "--pack-destination", w.root], { cwd: ROOT, env });
  const tarball = join(w.root, packed.trim());
  const tops = (await must(["tar", "-tzf", tarball])).match(/(?<=^package\/)[^/\n]+/gm);
  expect([...new Set(tops)].sort().join(" ")).toBe(
    "LICENSE README.md bunfig.toml common docs package.json runtime src targets",
  );
  w.write({ "package.json": '{ "type": "module" }', "tool.py": "print(1)", "use.js": LIBRARY_USER });
  await must(["npm", "install", tarball, "typescript@5.9.3"], { cwd: w.src, env });
  w.configure({ variables: ["MY_TOKEN=secret"] });
  const outcomes = [];
  // The first run compiles the launcher, which is a step of its own.
  for (const program of [process.execPath, process.execPath, "node", (await MANAGERS["npm 10"]()).node]) {
    const { code, stdout, stderr } = await run([program, "use.js", HOST.triple], { cwd: w.src, env });
    expect({ code, stderr }).toMatchObject({ code: 0 });
    outcomes.push({ stderr, ...JSON.parse(stdout) });
  }
  const [, underBun, ...underNode] = outcomes;
  expect(underNode).toEqual([underBun, underBun]);
  expect(underBun).toMatchObject({
    stderr: expect.stringContaining("Packing 1 file"),
    warned: [expect.stringContaining("MY_TOKEN")],
    inspection: { name: "tool" },
    refusals: Array(2).fill([true, expect.stringContaining("absent"), expect.any(String)]),
    thrown: "from the listener",
    left: false,
  });
  expect(underBun.events.map(({ kind }) => kind)).toEqual(["warning", "step", "progress"]);
  await w.ok(underBun.result.artifacts[0].path);

  w.write({ "typed.ts": TYPED_USER });
  const check = ["--noEmit", "--strict", "--module", "nodenext", "--target", "es2022", "typed.ts"];
  await must(["node", "node_modules/typescript/bin/tsc", ...check], { cwd: w.src, env });
});

linuxScenario("the builder's own wheel builds cowsay with no Node or Bun on PATH", async (w) => {
  const wheel = (
    await must([process.execPath, join(ROOT, "scripts/wheels.ts"), "--output", w.root, HOST.triple])
  ).trim();
  const bin = join(w.root, "venv/bin");
  await must([PYTHON.path, "-m", "venv", dirname(bin)]);
  await must([join(bin, "pip"), "install", "--no-index", wheel]);
  const env = { ...process.env, PATH: bin, UVBOX_BUILD_CACHE: join(w.root, "cache") };
  await must([join(bin, "uvbox"), "pypi", "cowsay", "--target", HOST.triple, "--no-archive"], { cwd: w.src, env });
  // Reading xz shows that the wheel has the native library, in far less time than writing it.
  await must(["sh", "-c", "tar -cf - cowsay-* | xz -0 > app.tar.xz"], { cwd: join(w.src, "dist") });
  expect(await must([join(bin, "uvbox"), "inspect", "dist/app.tar.xz"], { cwd: w.src, env })).toContain("cowsay");
  expect(
    await must([join(w.src, `dist/cowsay-${HOST.triple}`), "-t", "moo"], {
      env: { ...process.env, UVBOX_HOME: w.home },
    }),
  ).toContain("| moo |");
});
