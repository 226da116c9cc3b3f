import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { isFile } from "../../common/files.ts";
import type { VirtualEnvironment } from "../python/environment.ts";
import { lacksRedistributable, REDISTRIBUTABLE } from "../python/redistributable.ts";
import hookSource from "./start_hook.py" with { type: "text" };

export const HOOK_MODULE = "_uvbox_start";

/** A Python string in ASCII, since Python reads a `.pth` file in the locale's encoding. */
function pythonString(text: string): string {
  return JSON.stringify(text).replace(
    /[^ -~]/gu,
    (character) => `\\U${character.codePointAt(0)?.toString(16).padStart(8, "0")}`,
  );
}

/** The shebang. The kernel splits it at spaces and cuts a long one, so such a path goes through `/bin/sh`. */
function firstLines(python: string): string {
  if (!/\s/.test(python) && Buffer.byteLength(python) < 120) return `#!${python}\n`;
  return `#!/bin/sh\n'''exec' '${python.replaceAll("'", `'"'"'`)}' "$0" "$@"\n' '''\n`;
}

/** Copies the entry to `name`, since apps read and run `sys.argv[0]`. False if another file has that name. */
function makeAlias(entry: string, name: string, python: string): boolean {
  const alias = join(dirname(entry), name);
  if (isFile(alias)) return false;
  if (existsSync(alias)) return true;
  // Latin-1 leaves the bytes as they are. A byte order mark is allowed only at the start.
  const code = readFileSync(entry, "latin1").replace(/^(\u00ef\u00bb\u00bf)?(#!.*\r?\n)?/, "");
  const start = Buffer.from(process.platform === "win32" ? "" : firstLines(python));
  writeFileSync(alias, Buffer.concat([start, Buffer.from(code, "latin1")]), { mode: 0o755 });
  return true;
}

/** Installs start_hook.py. If `named` is given, that script sees the executable's name in `sys.argv[0]`. */
export function writeStartHook(environment: VirtualEnvironment, name: string, named: string | undefined): void {
  const { root, sitePackages } = environment;
  const hook = `__import__("${HOOK_MODULE}")`;
  // Each line imports the module only where it has work, so that other starts pay nothing for it.
  const ownPath = pythonString(root.split(sep).slice(-4).join(sep));
  const lines = [`import sys; sys.prefix.endswith(${ownPath}) or ${hook}.pin_paths()`];
  if (named && (basename(named) === name || makeAlias(named, name, environment.python))) {
    const endings = [name, basename(named)].map(pythonString).join(", ");
    const call = `${hook}.take_name(${pythonString(name)}, ${pythonString(relative(root, named))})`;
    lines.push(`import sys; getattr(sys, "argv", [""])[0].endswith((${endings})) and ${call}`);
  }
  if (lacksRedistributable()) {
    const { failure, name: product, url } = REDISTRIBUTABLE;
    const texts = [failure.source, `hint: install the ${product}: ${url}`].map(pythonString).join(", ");
    lines.push(`import sys; ${hook}.explain_missing_library(${texts})`);
  }
  writeFileSync(join(sitePackages, `${HOOK_MODULE}.py`), hookSource);
  writeFileSync(join(sitePackages, "uvbox-start.pth"), `${lines.join("\n")}\n`);
}
