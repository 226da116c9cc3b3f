// The sections that compare uvbox with other tools.

import { dirname, join } from "node:path";
import { must } from "../support/processes.ts";
import { realUv } from "../support/tools.ts";
import { buildBox, buildOthers, OURS } from "./arena.ts";
import { addedTime, inTurn, mapValues, once, printTable, timed } from "./measure.ts";

const MOO = ["-t", "moo"];

async function boxes(arena) {
  const built = {};
  for (const [name, command] of Object.entries(await arena.builders()))
    built[name] = await buildBox(arena, name.replace(/\W/g, ""), command);
  return { ...built, "uvbox --aot": await buildBox(arena, "aot", OURS, ["--aot"]) };
}

/** Copies of an executable, written as `tar` writes them. */
async function copiesOf(path) {
  const copies = [1, 2, 3, 4, 5].map((number) => `${path}-${number}`);
  for (const copy of copies)
    await must(["sh", "-c", 'dd if="$0" of="$1" bs=10240 && chmod +x "$1" && sync', path, copy]);
  return copies;
}

export async function start(arena) {
  const others = await buildOthers(arena);
  const built = { ...(await boxes(arena)), ...others };
  const contenders = {};
  for (const [name, { path }] of Object.entries(built)) {
    const env = arena.user(arena.folder(`home-${name.replace(/\W/g, "")}`));
    // PyCrucible takes no mirror, and finds uv on PATH instead.
    if (name === "PyCrucible") env.PATH += `:${dirname((await realUv()).executable)}`;
    await timed([path, ...MOO], { env });
    const [script = join(arena.peers, "cowsay")] = new Bun.Glob(
      ".local/share/uvbox/*/tools/**/cowsay/bin/cowsay",
    ).scanSync({ cwd: env.HOME, dot: true, absolute: true });
    const own = name === "PyCrucible" ? join(path, "../pycrucible_payload/.venv/bin/cowsay") : script;
    // Where the page cache happens to put a file moves its start by some 5%, so the rounds go through several copies.
    const samplers = [];
    for (const copy of await copiesOf(path)) samplers.push(await addedTime([copy, ...MOO], [own, ...MOO], env));
    // Tenths of a millisecond take many rounds to show. The other two peers are slow enough to do with fewer.
    const every = name.includes("uvbox") ? 1 : 13;
    contenders[name] = (round) => (round % every === 0 ? samplers[round % samplers.length]() : undefined);
  }
  printTable("Time added to a warm start", "ms", await inTurn(400, contenders));
  printTable("One target, by the peers that build only one", "ms", once(mapValues(others, ({ buildMs }) => buildMs)));
  for (const flags of [
    ["--format", "tar.xz"],
    ["--aot", "--format", "tar.xz"],
  ])
    built[`uvbox ${flags.join(" ")}`] = await buildBox(arena, "xz", OURS, flags, "tar.xz");
  printTable("Linux archive", "MB", once(mapValues(built, ({ size }) => size / 1e6)));
}

export async function first(arena) {
  const firstRun =
    ({ path }) =>
    async () =>
      (await timed([path, ...MOO], { env: arena.user(arena.folder("home")) })).ms;
  printTable("First run, from a loopback mirror", "ms", await inTurn(21, mapValues(await boxes(arena), firstRun)));
}

export async function build(arena) {
  const cwd = arena.folder("six");
  const caches = ["GOCACHE", "GOMODCACHE", "UVBOX_BUILD_CACHE", "BUN_INSTALL_CACHE_DIR"].map((name) => [
    name,
    arena.folder(name),
  ]);
  const env = { ...arena.publisher, ...Object.fromEntries(caches), GOFLAGS: "-modcacherw" };
  let change = 0;
  const sixTargets =
    (command, flags = []) =>
    async () => {
      arena.configure(cwd, ++change);
      arena.folder("six/dist");
      return (await timed([...command, "pypi", ...flags], { cwd, env })).ms / 1000;
    };
  const contenders = {
    ...mapValues(await arena.builders(), (command) => sixTargets(command)),
    // It comes after uvbox's other build, so its first time is that of compressing four launchers.
    "uvbox --format tar.xz": sixTargets(OURS, ["--format", "tar.xz"]),
  };
  printTable("Six targets, with empty caches", "s", await inTurn(1, contenders));
  printTable("Six targets, after a change of the configuration", "s", await inTurn(7, contenders));
}
