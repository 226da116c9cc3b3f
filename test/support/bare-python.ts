// The Python that publishers and end users have in the tests. A test starts it about a dozen times, and a developer's
// own Python may take five times as long to start, because of version managers' shims and `.pth` files.

import { copyFileSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { PYTHON, stored } from "./tools.ts";

const MACHINES_PYTHON = `${PYTHON.version}-${Bun.hash(PYTHON.path).toString(36)}`;

/** A prefix with a copy of the interpreter, links to its standard library, and no `site-packages`. */
function linkPrefix(prefix) {
  const versioned = `python${PYTHON.minor}`;
  const link = (folder, isWanted) => {
    mkdirSync(join(prefix, folder), { recursive: true });
    for (const name of readdirSync(join(PYTHON.prefix, folder)).filter(isWanted))
      symlinkSync(join(PYTHON.prefix, folder, name), join(prefix, folder, name));
  };
  link("lib", (name) => /^lib.*\.so/.test(name));
  link(`lib/${versioned}`, (name) => name !== "site-packages");
  mkdirSync(join(prefix, "bin"));
  copyFileSync(PYTHON.path, join(prefix, "bin", versioned));
  symlinkSync(versioned, join(prefix, "bin/python3"));
}

const canLink =
  process.platform === "linux" && (await Bun.file(`${PYTHON.prefix}/lib/python${PYTHON.minor}/os.py`).exists());

/** The path of this machine's Python without its packages. Where that cannot be arranged, it is the Python itself. */
export const BARE_PYTHON = canLink
  ? join(await stored(`bare-python-${MACHINES_PYTHON}`, linkPrefix), "bin/python3")
  : PYTHON.path;
