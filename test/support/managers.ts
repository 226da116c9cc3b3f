// Node, npm and Bun in the versions that the README names, from the npm registry.

import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { downloadPackage } from "../../targets/bun-download.ts";
import { HOST, stored } from "./tools.ts";

export async function npmPackage(name, version) {
  const folder = await stored(`${name.replace("/", "+")}@${version}`, async (draft) =>
    downloadPackage(name, version, draft),
  );
  return join(folder, "node_modules", name);
}

async function nodeWithNpm(nodeVersion, npmVersion) {
  const node = await npmPackage(`node-${process.platform}-${process.arch}`, nodeVersion);
  const npm = await npmPackage("npm", npmVersion);
  return { node: join(node, "bin/node"), npm: join(npm, "bin/npm-cli.js"), npx: join(npm, "bin/npx-cli.js") };
}

/** The programs of each. The Bun is not the pinned one, as a user's seldom is. */
export const MANAGERS = {
  "npm 10": () => nodeWithNpm("20.20.2", "10.9.11"),
  "npm 12": () => nodeWithNpm("24.24.0", "12.2.3"),
  async Bun() {
    const bun = join(await npmPackage(`@oven/bun-${HOST.bun}`, "1.3.14"), "bin/bun");
    return { bun, bunx: bun };
  },
};

const BASICS = ["sh", "bash", "git", "mount", "unshare", "basename", "sed", "uname", "tar", "gzip"];

/** A user's environment with one manager and the few programs that its scripts need. Its caches are empty. */
export async function environmentWith(w, manager, more = {}) {
  const folder = join(w.root, "programs");
  mkdirSync(folder);
  const basics = Object.fromEntries(BASICS.map((name) => [name, Bun.which(name)]));
  for (const [name, path] of Object.entries({ ...basics, ...(await MANAGERS[manager]()), ...more }))
    symlinkSync(path, join(folder, name));
  // What the runner of these tests has set is no user's: Bun would take Node for granted, and npm our flags.
  const isRunners = (name) => /^(NODE$|npm_(?!config_(registry|cafile|\w*proxy|userconfig|globalconfig)$))/.test(name);
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !isRunners(name))),
    PATH: `${folder}:${join(w.root, "global/bin")}`,
    npm_config_prefix: join(w.root, "global"),
    npm_config_cache: join(w.root, "npm-cache"),
    BUN_INSTALL_CACHE_DIR: join(w.root, "bun-cache"),
    TMPDIR: w.home,
  };
}
