import { expect } from "bun:test";
import { cpSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { repository } from "../support/git.ts";
import { must } from "../support/processes.ts";
import { HOST, PYTHON, ROOT } from "../support/tools.ts";
import { linuxScenario, systemScenario } from "../support/world.ts";

/** A `PATH` with only these programs, and the few that their scripts need. */
function onlyPrograms(w, programs) {
  const folder = join(w.root, "programs");
  mkdirSync(folder);
  const basics = Object.fromEntries(
    ["sh", "git", "mount", "unshare", "basename", "sed", "uname"].map((name) => [name, Bun.which(name)]),
  );
  for (const [name, path] of Object.entries({ ...basics, ...programs })) symlinkSync(path, join(folder, name));
  // A script runner sets these two, and Bun then takes Node for granted.
  return { ...process.env, PATH: folder, NODE: undefined, npm_node_execpath: undefined };
}

const NODE = Object.fromEntries(
  ["node", "npm", "npx"].map((name) => [
    name,
    Bun.which(name, { PATH: process.env.PATH.replace(/[^:]*bun-node[^:]*:/g, "") }),
  ]),
);
const MANAGERS = {
  npm: { programs: NODE, add: ["npm", "install"], runner: "npx" },
  bun: { programs: { bun: process.execPath, bunx: process.execPath }, add: ["bun", "add"], runner: "bunx" },
};

async function packedTarball(w) {
  const [{ filename, files }] = JSON.parse(
    await must([NODE.npm, "pack", "--json", "--pack-destination", w.root], { cwd: ROOT }),
  );
  const tops = new Set(files.map(({ path }) => path.split("/")[0]));
  expect([...tops].sort()).toEqual([
    "LICENSE",
    "README.md",
    "bunfig.toml",
    "common",
    "docs",
    "package.json",
    "runtime",
    "src",
    "targets",
  ]);
  return join(w.root, filename);
}

async function gitUrl(w) {
  const { folder, url, commit } = repository(w);
  for (const name of readdirSync(ROOT).filter((each) => ![".git", "node_modules", "dist"].includes(each)))
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  await commit({});
  return url;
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

for (const [manager, { programs, add, runner }] of Object.entries(MANAGERS)) {
  for (const [origin, make] of Object.entries({ "a packed tarball": packedTarball, "a git URL": gitUrl })) {
    systemScenario(
      `with only ${manager}, from ${origin}, \`${runner} uvbox\` works from a read-only folder`,
      async (w) => {
        const cwd = dirname(w.write({ "consumer/package.json": "{}" }, w.root));
        const source = await make(w);
        const env = onlyPrograms(w, programs);
        await must([...add, source], { cwd, env });
        const readOnly = [
          "unshare",
          "--mount",
          "sh",
          "-c",
          'mount --bind -o ro node_modules node_modules && exec "$@"',
          "sh",
        ];
        await expectMainJob(w, [...readOnly, runner, "uvbox"], env, cwd);
      },
    );
  }
}

linuxScenario("the builder's own wheel builds cowsay with no Node or Bun on PATH", async (w) => {
  const wheel = (
    await must([process.execPath, join(ROOT, "scripts/wheels.ts"), "--output", w.root, HOST.triple])
  ).trim();
  const bin = join(w.root, "venv/bin");
  await must([PYTHON.path, "-m", "venv", dirname(bin)]);
  await must([join(bin, "pip"), "install", "--no-index", wheel]);
  const env = { ...process.env, PATH: bin, UVBOX_BUILD_CACHE: join(w.root, "cache") };
  await must([join(bin, "uvbox"), "pypi", "cowsay", "--target", HOST.triple, "--no-archive"], { cwd: w.src, env });
  expect(
    await must([join(w.src, `dist/cowsay-${HOST.triple}`), "-t", "moo"], {
      env: { ...process.env, UVBOX_HOME: w.home },
    }),
  ).toContain("| moo |");
});
