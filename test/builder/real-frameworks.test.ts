// These install each framework from the machine's real package index, and then run it with loopback alone.

import { expect } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { FRAMEWORK_APPS } from "../support/framework-apps.ts";
import { until } from "../support/processes.ts";
import { NETWORK } from "../support/real-packages.ts";
import { writeProgram } from "../support/web.ts";
import { systemScenario } from "../support/world.ts";

const ALONE = ["unshare", "-n", "sh", "-c", 'busybox ip link set lo up && exec "$@"', "sh"];

async function installed(w, files) {
  w.write(files);
  expect((await w.uvbox(["init"])).code).toBe(0);
  const app = await w.build(["project"]);
  // This installs as a first start does. `self install` would also compile every module.
  await w.ok([app, "self", "python", "-c", "pass"], { env: NETWORK });
  return app;
}

for (const [framework, { files, page }] of Object.entries(FRAMEWORK_APPS))
  systemScenario(`after \`init\`, a ${framework} app opens its page`, async (w) => {
    const seen = join(w.root, "seen");
    const script = `curl -sL --max-time 60 -o ${seen}.part "$1"; mv ${seen}.part ${seen}`;
    const browser = writeProgram(w, "xdg-open", script);
    const env = { DISPLAY: ":absent", PATH: `${dirname(browser)}:/usr/bin:/bin` };
    const running = w.start([...ALONE, await installed(w, files)], { env });
    await until(() => existsSync(seen) || running.child.exitCode !== null, "the browser", running.output);
    expect(existsSync(seen) ? readFileSync(seen, "utf8") : running.output.stderr).toContain(page);
  });

systemScenario("after `init`, a FastMCP server answers on stdio", async (w) => {
  const app = await installed(w, { "tools.py": "from fastmcp import FastMCP\nsums = FastMCP('Sums')" });
  const params = { protocolVersion: "2025-03-26", capabilities: {}, clientInfo: { name: "test", version: "1" } };
  const running = w.start([...ALONE, app]);
  running.child.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", id: 1, method: "initialize", params })}\n`);
  await until(() => running.output.stdout.includes("\n"), "the answer", running.output);
  expect(JSON.parse(running.output.stdout).result.serverInfo.name).toBe("Sums");
});

systemScenario("after `init`, a flet app has the package of its window", async (w) => {
  const app = await installed(w, { "main.py": "import flet as ft\nft.run(print)", "requirements.txt": "flet" });
  await w.ok([app, "self", "python", "-c", "import flet_desktop.version"]);
});
