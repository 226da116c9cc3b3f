import { join } from "node:path";
import { isFile } from "../../../common/files.ts";
import { LIMITS } from "../../../common/limits.ts";
import { scriptsIn } from "../../../common/python/programs.ts";
import { parseRequirement } from "../../../common/python/requirement.ts";
import { plainRequirementLines, plainRequirements } from "../../../common/python/requirements-file.ts";
import { pythonMatches, tidyRequiresPython } from "../../../common/python/version.ts";
import { readText } from "../../../common/text.ts";
import { importsIn } from "../../python/imports.ts";
import { evidentEntry } from "../entry.ts";
import type { Reader } from "../project.ts";

// What `setup.cfg` and `setup.py` declare, as far as that shows without running them.

function textIn(root: string, name: string): string {
  return isFile(join(root, name)) ? readText(join(root, name), LIMITS.script, true) : "";
}

/** `setup.py` without its comments. */
export const setupCode = (root: string) => textIn(root, "setup.py").replace(/(^|\s)#.*/g, "");

/** The value of a key in `setup.cfg`, with its indented lines. */
function setupOption(root: string, section: string, key: string): string | undefined {
  const body = textIn(root, "setup.cfg")
    .split(/^(?=\[)/m)
    .find((part) => part.startsWith(`[${section}]`));
  return new RegExp(`^${key.replaceAll("_", "[_-]")}[ \\t]*[=:](.*(?:\\n(?:[ \\t#].*)?$)*)`, "m")
    .exec(body ?? "")?.[1]
    ?.trim();
}

/** `install_requires`. Undefined where only running `setup.py` can tell. */
function setupRequirements(root: string): string[] | undefined {
  const code = setupCode(root);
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
  return plainRequirementLines(value.includes("\n") || parseRequirement(value) ? value : value.replaceAll(";", "\n"));
}

const OBTAINABLE_PYTHONS = Array.from({ length: 13 }, (_, at) => [`3.${8 + at}.0`, `3.${8 + at}.99`]).flat();

/** `python_requires`. A range that allows no Python which uv can provide is stale, and is ignored. */
function setupPython(root: string): string | undefined {
  const written = /python_requires\s*=\s*["']([^"']+)["']/.exec(textIn(root, "setup.py"))?.[1];
  const range = tidyRequiresPython(written ?? setupOption(root, "options", "python_requires") ?? "");
  return OBTAINABLE_PYTHONS.some((version) => pythonMatches(version, range)) ? range || undefined : undefined;
}

/** The scripts that are written out as `name = module:function`. */
function setupScripts(root: string, kinds = ["console", "gui"]): Record<string, string> {
  const lists = setupCode(root).matchAll(/(console|gui)_scripts["']?\s*[:=]\s*[[(]([^]*?)[\])]/g);
  const inCode = [...lists].flatMap(([, kind = "", list = ""]) =>
    kinds.includes(kind) ? [...list.matchAll(/["']([^"'{%]+)["']/g)].map((match) => match[1]) : [],
  );
  const inConfig = kinds.map((kind) => setupOption(root, "options.entry_points", `${kind}_scripts`));
  return scriptsIn(["[console_scripts]", ...inCode, ...inConfig].join("\n"));
}

export const setuptools: Reader = (project, pyproject) => {
  const { root } = project;
  const inCode = (pattern: RegExp) => pattern.exec(textIn(root, "setup.py"))?.[1];
  return {
    packaged() {
      const hasSetup =
        isFile(join(root, "setup.py")) ||
        (!pyproject.project && !!setupOption(root, "metadata", "name") && Object.keys(setupScripts(root)).length > 0);
      // With these tools, `setup.py` makes an executable and no package.
      const freezes = importsIn(textIn(root, "setup.py")).some((module) => ["cx_Freeze", "py2exe"].includes(module));
      return hasSetup && !evidentEntry(root) && !freezes;
    },
    scripts: () => setupScripts(root),
    guiScripts: () => Object.keys(setupScripts(root, ["gui"])),
    sourceFolders: () => [
      inCode(/package_dir\s*=\s*\{\s*(?:""|'')\s*:\s*["']([^"']+)["']/) ??
        /^\s*=\s*(.+)/m.exec(setupOption(root, "options", "package_dir") ?? "")?.[1]?.trim() ??
        ".",
    ],
    setup: () => ({
      name: inCode(/\bsetup\([^]*?\bname\s*=\s*["']([\w.-]+)["']/) ?? setupOption(root, "metadata", "name"),
      requiresPython: setupPython(root),
      requirements: setupRequirements(root),
      mayComputeScripts:
        /entry_points|\bscripts["']?\s*[=:]/.test(setupCode(root)) ||
        ["entry_points", "scripts"].some((key) =>
          setupOption(root, "options", key)
            ?.replace(/^\s*#.*/gm, "")
            .trim(),
        ) ||
        project.dynamic.some((field) => field.endsWith("scripts")),
    }),
  };
};
