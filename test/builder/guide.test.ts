import { expect } from "bun:test";
import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { shellWord } from "../../src/output/shell.ts";
import { pip, realUv, ROOT, stored } from "../support/tools.ts";
import { BUILDER, unixScenario } from "../support/world.ts";

function freePort() {
  const server = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  const { port } = server;
  server.stop();
  return port;
}

/** The guide's commands as one script. What it runs in a second terminal goes into the background. */
function guideScript(port) {
  const guide = readFileSync(join(ROOT, "docs/guide.md"), "utf8").replaceAll("8000", port);
  const inBackground = (block) =>
    `${block.trim()} >/dev/null 2>&1 &\nuntil curl -s 127.0.0.1:${port} >/dev/null; do kill -0 $!; sleep 0.1; done\n`;
  const blocks = [...guide.matchAll(/^```sh\n([^]*?)^```/gm)].map(([, block]) => block);
  return blocks.map((block) => (block.includes("http.server") ? inBackground(block) : block)).join("");
}

unixScenario("the guide's commands lead from a script to an update and back", async (w) => {
  const cowsay = await stored("cowsay-wheel", (folder) => pip("download", "--no-deps", "-d", folder, "cowsay==6.1"));
  for (const file of readdirSync(cowsay)) w.server.publishFile("cowsay", file, readFileSync(join(cowsay, file)));
  const { wheel, wheelPath } = await realUv();
  w.server.publishFile("uv", wheel, readFileSync(wheelPath));
  // The builder keeps this machine's home, for its registries' settings.
  const builder = `#!/bin/sh\nHOME=${shellWord(process.env.HOME)} exec ${BUILDER.map(shellWord).join(" ")} "$@"`;
  const uvbox = w.write({ "bin/uvbox": builder }, w.root);
  chmodSync(uvbox, 0o755);
  const env = {
    ...process.env,
    ...w.environment(),
    UV_DEFAULT_INDEX: `${w.url}/simple`,
    UVBOX_BUILD_CACHE: w.buildCache,
  };
  env.PATH = `${dirname(uvbox)}:${env.PATH}`;
  const { stdout } = await w.ok(["bash", "-eo", "pipefail", "-c", guideScript(freePort())], { env });
  expect(stdout.match(/^(\| hello \||Now with.*|Updated.*|Rolled.*)$/gm)).toEqual([
    "| hello |",
    "Updated moo from 1.0.0 to 1.1.0",
    "| hello |",
    "Now with a second line",
    expect.stringMatching(/1\.0\.0/),
  ]);
  expect(readdirSync(join(w.home, ".local/bin"))).toEqual([]);
});
