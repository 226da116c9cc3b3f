// The sections that measure uvbox alone, and need no peer.

import { randomBytes } from "node:crypto";
import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { must } from "../support/processes.ts";
import { host } from "../support/releases.ts";
import { HOST, PYTHON, UV_VERSION } from "../support/tools.ts";
import { HOST_FLAGS, OURS } from "./arena.ts";
import { addedTime, inTurn, mapValues, once, printTable, timed, timedWithMemory } from "./measure.ts";

/** Half of it compresses, and half does not. */
function writeData(path, megabytes) {
  for (let done = 0; done < megabytes; done++)
    appendFileSync(path, done % 20 < 10 ? randomBytes(1e6) : randomBytes(5e5).toString("hex"));
}

export async function large(arena) {
  const python = await arena.server.mirrorPython();
  const [building, unpacking, starts] = [{}, {}, {}];
  for (const megabytes of [1, 500, 1000]) {
    const name = `${megabytes} MB of data`;
    const cwd = arena.folder(`large-${megabytes}`);
    writeFileSync(join(cwd, "uvbox.toml"), arena.uvTable([python]));
    writeFileSync(join(cwd, "main.py"), "pass\n");
    writeData(join(cwd, "data"), megabytes);
    const command = [...OURS, "project", "--offline", "--script=large", ...HOST_FLAGS];
    if (megabytes === 1) await timed(command, { cwd });
    building[name] = await timedWithMemory(command, { cwd });
    await must(["tar", "xzf", `dist/large-${HOST.triple}.tar.gz`], { cwd });
    const env = arena.user(arena.folder(`large-home-${megabytes}`));
    unpacking[name] = await timedWithMemory([join(cwd, "large")], { env });
    const { python: interpreter, environment } = JSON.parse(
      await must([join(cwd, "large"), "self", "path", "--json"], { env }),
    );
    starts[name] = await addedTime([join(cwd, "large")], [interpreter, join(environment, "app/main.py")], env);
  }
  for (const [title, results] of [
    ["Offline build", building],
    ["Offline first run", unpacking],
  ]) {
    printTable(`${title}: time`, "s", once(mapValues(results, ({ ms }) => ms / 1000)));
    printTable(`${title}: peak memory`, "MB", once(mapValues(results, ({ memory }) => memory / 1e6)));
  }
  await must(["sync"]);
  printTable("Offline: time added to a warm start", "ms", await inTurn(150, starts));
}

export async function bytecode(arena) {
  const cwd = arena.folder("bytecode");
  const script =
    '# /// script\n# dependencies = ["pandas", "fastapi", "sqlalchemy"]\n# ///\nimport pandas, fastapi, sqlalchemy\n';
  writeFileSync(join(cwd, "big.py"), script);
  writeFileSync(join(cwd, "uvbox.toml"), `[uv]\nversion = "${UV_VERSION}"\n[python]\nversion = "${PYTHON.minor}"\n`);
  await timed([...OURS, "script", "big.py", "--embed=uv,dependencies", "--no-archive", ...HOST_FLAGS], { cwd });
  const runs = { first: {}, later: {} };
  for (const [name, variables] of Object.entries({
    Plain: {},
    PYTHONDONTWRITEBYTECODE: { PYTHONDONTWRITEBYTECODE: "1" },
  })) {
    const env = { ...arena.user(join(cwd, name)), ...variables };
    runs.later[name] = async () => (await timed([join(cwd, `dist/big-${HOST.triple}`)], { env })).ms;
    runs.first[name] = () => (arena.folder(`bytecode/${name}`), runs.later[name]());
  }
  printTable("pandas, FastAPI and SQLAlchemy: first run", "ms", await inTurn(5, runs.first));
  printTable("pandas, FastAPI and SQLAlchemy: later runs", "ms", await inTurn(41, runs.later));
}

export async function updates(arena) {
  const python = await arena.server.mirrorPython();
  const key = join(arena.folder("key"), "secret.key");
  const release = `[release]\nurl = "${arena.server.url}/get"\npublic-key = "${(await must([...OURS, "keygen", key])).trim()}"\n`;
  const results = {};
  for (const [name, megabytes, flags] of [
    ["No data", 0, []],
    ["No data, --offline", 0, ["--offline"]],
    ["500 MB of data, --offline", 500, ["--offline"]],
  ]) {
    const cwd = arena.folder("updates");
    writeFileSync(join(cwd, "uvbox.toml"), arena.uvTable([python]) + release);
    writeFileSync(join(cwd, "requirements.txt"), "cowsay\n");
    writeData(join(cwd, "data"), megabytes);
    const build = async (version) => {
      writeFileSync(join(cwd, "main.py"), `print("version ${version}")\n`);
      const output = arena.folder(`release-${version}`);
      const options = ["--script=app", "--no-archive", `--release-version=${version}`, "-o", output];
      await timed([...OURS, "project", ...options, ...flags, ...HOST_FLAGS], {
        cwd,
        env: { ...process.env, UVBOX_SIGNING_KEY: key },
      });
      return output;
    };
    const app = join(await build(1), `app-${HOST.triple}`);
    const env = arena.user(arena.folder("updates-home"));
    await timed([app], { env });
    const [hosting, published] = [{ server: arena.server }, await build(2)];
    host(hosting, published);
    const measured = await timedWithMemory([app, "self", "update"], { env });
    if ((await must([app], { env })) !== "version 2\n") throw new Error("the update did not arrive");
    results[name] = {
      ...measured,
      sent: hosting.sent,
      whole: Bun.file(join(published, `app-2-${HOST.triple}.payload`)).size,
    };
  }
  for (const [title, unit, value] of [
    ["the whole payload", "kB", ({ whole }) => whole / 1e3],
    ["fetched", "kB", ({ sent }) => sent / 1e3],
    ["time", "s", ({ ms }) => ms / 1e3],
    ["peak memory", "MB", ({ memory }) => memory / 1e6],
  ])
    printTable(`Signed update of one line: ${title}`, unit, once(mapValues(results, value)));
}
