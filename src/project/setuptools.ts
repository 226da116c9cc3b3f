import { join } from "node:path";
import { isFile } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { scriptsIn } from "../../common/python/programs.ts";
import { parseRequirement } from "../../common/python/requirement.ts";
import { pythonMatches, tidyRequiresPython } from "../../common/python/version.ts";
import { readText } from "../../common/text.ts";
import { importsIn } from "../local/imports.ts";

// What `setup.cfg` and `setup.py` declare, as far as that shows without running them.

/** A file of requirements as setuptools reads it: no options, and no includes. */
export function plainRequirements(path: string): string[] {
  return isFile(path) ? requirementLines(readText(path, LIMITS.requirements, true)) : [];
}

function requirementLines(text: string): string[] {
  return text
    .split("\n")
    .map((line) => line.replace(/(^|\s)#.*/, "").trim())
    .filter((line) => parseRequirement(line));
}

function textIn(root: string, name: string): string {
  return isFile(join(root, name)) ? readText(join(root, name), LIMITS.script, true) : "";
}

/** The value of a key in `setup.cfg`, with its indented lines. */
export function setupOption(root: string, section: string, key: string): string | undefined {
  const body = textIn(root, "setup.cfg")
    .split(/^(?=\[)/m)
    .find((part) => part.startsWith(`[${section}]`));
  return new RegExp(`^${key.replaceAll("_", "[_-]")}[ \\t]*[=:](.*(?:\\n(?:[ \\t#].*)?$)*)`, "m")
    .exec(body ?? "")?.[1]
    ?.trim();
}

/** `install_requires`. Undefined where only running `setup.py` can tell. */
export function setupRequirements(root: string): string[] | undefined {
  const code = textIn(root, "setup.py").replace(/(^|\s)#.*/g, "");
  if (code.includes("install_requires")) {
    const list = /install_requires\s*=\s*\[((?:\s*(?:"[^"\\\n]*"|'[^'\\\n]*')\s*(?:,|(?=\])))*)\s*\]\s*[,)]/.exec(
      code,
    )?.[1];
    return (
      list?.match(/"[^"]*"|'[^']*'/g)?.map((quoted) => quoted.slice(1, -1)) ?? (list === undefined ? undefined : [])
    );
  }
  if (/\bsetup\([^]*\*\*\w/.test(code)) return undefined;
  const value = setupOption(root, "options", "install_requires") ?? "";
  if (value.startsWith("file:"))
    return value
      .slice(5)
      .split(",")
      .flatMap((name) => plainRequirements(join(root, name.trim())));
  return requirementLines(value.includes("\n") || parseRequirement(value) ? value : value.replaceAll(";", "\n"));
}

const OBTAINABLE_PYTHONS = Array.from({ length: 13 }, (_, at) => [`3.${8 + at}.0`, `3.${8 + at}.99`]).flat();

/** Undefined too where it allows no Python that uv can provide: nothing checks that line in a folder that is run as it is. */
export function setupPython(root: string): string | undefined {
  const written = /python_requires\s*=\s*["']([^"']+)["']/.exec(textIn(root, "setup.py"))?.[1];
  const range = tidyRequiresPython(written ?? setupOption(root, "options", "python_requires") ?? "");
  return OBTAINABLE_PYTHONS.some((version) => pythonMatches(version, range)) ? range || undefined : undefined;
}

export function setupName(root: string): string | undefined {
  const written = /\bsetup\([^]*?\bname\s*=\s*["']([\w.-]+)["']/.exec(textIn(root, "setup.py"))?.[1];
  return written ?? setupOption(root, "metadata", "name");
}

/** The folder that `package_dir` gives for all packages. */
export function setupPackageFolder(root: string): string | undefined {
  const inCode = /package_dir\s*=\s*\{\s*(?:""|'')\s*:\s*["']([^"']+)["']/.exec(textIn(root, "setup.py"))?.[1];
  return inCode ?? /^\s*=\s*(.+)/m.exec(setupOption(root, "options", "package_dir") ?? "")?.[1]?.trim();
}

/** Whether `setup.py` makes an executable with another tool, and so no package. */
export function isFreezerScript(root: string): boolean {
  return importsIn(textIn(root, "setup.py")).some((module) => ["cx_Freeze", "py2exe"].includes(module));
}

/** The scripts that are written out as `name = module:function`. */
export function setupScripts(root: string): Record<string, string> {
  const inCode = [
    ...textIn(root, "setup.py").matchAll(/(?:console|gui)_scripts["']?\s*[:=]\s*[[(]([^]*?)[\])]/g),
  ].flatMap(([, list = ""]) => [...list.matchAll(/["']([^"'{%]+)["']/g)].map((match) => match[1]));
  const inConfig = ["console_scripts", "gui_scripts"].map((key) => setupOption(root, "options.entry_points", key));
  return scriptsIn(["[console_scripts]", ...inCode, ...inConfig].join("\n"));
}

/** Whether the build may give scripts that `setupScripts` does not see. */
export function mayComputeScripts(root: string): boolean {
  return (
    /entry_points|scripts/.test(textIn(root, "setup.py") + textIn(root, "setup.cfg")) ||
    /dynamic.*scripts/.test(textIn(root, "pyproject.toml"))
  );
}
