// The section that measures over a link of 100 ms a round trip.

import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { farLink, hostLikeGitHub } from "../support/far.ts";
import { must } from "../support/processes.ts";
import { authority, HOST, pip, stored, UV_VERSION } from "../support/tools.ts";
import { HOST_FLAGS, OURS } from "./arena.ts";
import { inTurn, mapValues, printTable, timed } from "./measure.ts";

const ROUND_TRIP_MS = 100;
/** It has five dependencies in all. */
const APP = { name: "flask", pin: "flask==2.2.5", words: ["--help"] };

async function farUpdate(arena, title, step) {
  const [link, hosting, cwd] = [farLink(ROUND_TRIP_MS), { server: arena.server }, arena.folder("far-update")];
  const github = await hostLikeGitHub(hosting, link);
  const key = join(arena.folder("far-key"), "secret.key");
  const publicKey = (await must([...OURS, "keygen", key])).trim();
  writeFileSync(
    join(cwd, "uvbox.toml"),
    `${arena.uvTable()}[release]\nurl = "${github.url}"\npublic-key = "${publicKey}"\n`,
  );
  writeFileSync(join(cwd, "main.py"), "pass\n");
  const data = randomBytes(20e6);
  const build = async (version) => {
    writeFileSync(join(cwd, "data"), data);
    const output = arena.folder(`far-${version}`);
    const options = ["--script=app", "--no-archive", `--release-version=${version}`, "-o", output, ...HOST_FLAGS];
    await timed([...OURS, "project", ...options], { cwd, env: { ...process.env, UVBOX_SIGNING_KEY: key } });
    return output;
  };
  const app = join(await build(1), `app-${HOST.triple}`);
  for (let at = 7; at < data.length; at += step) data[at] ^= 1;
  github.publish(await build(2));
  const counts = {};
  const update = async () => {
    const env = { ...arena.user(arena.folder("far-home")), ...github.env };
    await timed([app], { env });
    link.connections = hosting.sent = 0;
    const { ms } = await timed([app, "self", "update"], { env });
    Object.assign(counts, { connections: link.connections, kB: Math.round(hosting.sent / 1e3) });
    return ms / 1e3;
  };
  printTable(`Far update, ${title}`, "s", await inTurn(5, { uvbox: update }));
  console.log(`\n${counts.connections} connections, ${counts.kB} kB`);
}

async function farFirstRun(arena) {
  const wheels = await stored(APP.pin, (folder) => pip("download", "--only-binary=:all:", "-d", folder, APP.pin));
  for (const file of readdirSync(wheels))
    arena.server.publishFile(file.split("-")[0].toLowerCase(), file, readFileSync(join(wheels, file)));
  const tls = await authority();
  const url = await farLink(ROUND_TRIP_MS).to(await arena.server.listen({ tls }));
  const apps = {};
  for (const [name, command] of Object.entries(await arena.builders())) {
    const cwd = arena.folder(`far-${name.replace(/\W/g, "")}`);
    const uv = `[uv]\nversion = "${UV_VERSION}"\nmirror = "${url}/uv"\nenvironment = ["UV_INDEX_URL=${url}/simple"]\n`;
    writeFileSync(join(cwd, "uvbox.toml"), `[package]\nname = "${APP.name}"\nscript = "${APP.name}"\n${uv}`);
    await timed([...command, "pypi", ...HOST_FLAGS], { cwd, env: { ...arena.publisher, SSL_CERT_FILE: tls.path } });
    await must(["tar", "xf", `dist/${APP.name}-${HOST.triple}.tar.gz`], { cwd });
    apps[name] = join(cwd, APP.name);
  }
  const firstRun = (app) => async () =>
    (await timed([app, ...APP.words], { env: { ...arena.user(arena.folder("far-home")), SSL_CERT_FILE: tls.path } }))
      .ms / 1e3;
  printTable("Far first run of an app with five dependencies", "s", await inTurn(11, mapValues(apps, firstRun)));
}

export async function far(arena) {
  await farFirstRun(arena);
  await farUpdate(arena, "one changed byte in 20 MB", Infinity);
  await farUpdate(arena, "60 scattered bytes in 20 MB", 333_333);
}
