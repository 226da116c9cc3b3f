// `bun run bench [--peers=NAMES] [SECTION...]`: measures uvbox, and prints the tables of docs/performance.md.

import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";
import { HOST, PYTHON, UV_VERSION } from "../support/tools.ts";
import { build, first, start } from "./against-peers.ts";
import { bytecode, large, updates } from "./alone.ts";
import { apps, project } from "./apps.ts";
import { openArena, PEERS } from "./arena.ts";
import { far } from "./far.ts";

const SECTIONS = { start, apps, first, build, project, large, bytecode, updates, far };

function choose(given, known, kind) {
  if (!given.every((name) => name in known)) throw new Error(`the ${kind} are ${Object.keys(known).join(", ")}`);
  return given.length > 0 ? given : Object.keys(known);
}

const { values, positionals } = parseArgs({ options: { peers: { type: "string" } }, allowPositionals: true });
const chosen = choose(positionals, SECTIONS, "sections");
const peers = values.peers === "none" ? [] : choose(values.peers?.split(",") ?? [], PEERS, "peers");
console.log(
  `${availableParallelism()} cores of ${cpus()[0].model}; ${HOST.triple}; Bun ${Bun.version}, uv ${UV_VERSION}, Python ${PYTHON.version}`,
);
const arena = await openArena(peers);
try {
  for (const name of chosen) await SECTIONS[name](arena);
} finally {
  arena.close();
}
