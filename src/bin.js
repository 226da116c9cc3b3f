#!/usr/bin/env node
// Starts the command line under the pinned Bun, from Node or from any other Bun.

import { UserError } from "../common/user-error.js";
import { pinnedBun } from "../targets/pinned-bun.js";
import { bunCommand } from "./node/bun-command.js";

async function startBun() {
  const { spawn } = await import("node:child_process");
  const [bun, args] = bunCommand("cli/main.ts");
  const child = spawn(bun, [...args, ...process.argv.slice(2)], { stdio: "inherit" });
  for (const signal of /** @type {const} */ (["SIGINT", "SIGTERM"])) process.on(signal, () => child.kill(signal));
  child.on("exit", (code) => process.exit(code ?? 1));
}

if (pinnedBun() === process.execPath) {
  await import("./cli/main.ts");
} else {
  await startBun().catch((error) => {
    if (!(error instanceof UserError)) throw error;
    console.error(`error: ${error.message}\nhint: ${error.hint}`);
    process.exit(1);
  });
}
