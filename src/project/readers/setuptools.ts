import { join } from "node:path";
import { isFile } from "../../../common/files.ts";
import { LIMITS } from "../../../common/limits.ts";
import { pythonsIn } from "../../../common/python/minors.ts";
import { scriptsIn } from "../../../common/python/programs.ts";
import { parseRequirement } from "../../../common/python/requirement.ts";
import { plainRequirementLines, plainRequirements } from "../../../common/python/requirements-file.ts";
import { tidyRequiresPython } from "../../../common/python/version.ts";
import { readText } from "../../../common/text.ts";
import { isTable, textOf } from "../../config/toml.ts";
import { firstAbout } from "../../plan/about.ts";
import { importedModules, mentions } from "../../python/facts.ts";
import { factsOfFile } from "../../python/read.ts";
import { conventionalEntry } from "../entry.ts";
import type { Reader } from "../project.ts";

// What `setup.cfg` and `setup.py` declare, as far as that shows without running them. Of `setup.py`, only the values
// that are written out in place count. To follow its variables would change the identifiers of released builds.

export const setupFacts = (root: string) => factsOfFile(join(root, "setup.py"));

const setupCalls = (root: string) => setupFacts(root).calls.filter(({ name }) => name === "setup");

/** The values that `setup.py` gives to a keyword or a variable. */
function assigned(root: string, name: string): unknown[] {
  return setupFacts(root).bindings.flatMap((each) => (each.name === name && each.kind !== "key" ? [each.value] : []));
}

/** The value of a key in `setup.cfg`, with its indented lines. */
function setupOption(root: string, section: string, key: string): string | undefined {
  const path = join(root, "setup.cfg");
  const body = (isFile(path) ? readText(path, LIMITS.script, true) : "")
    .split(/^(?=\[)/m)
    .find((part) => part.startsWith(`[${section}]`));
  return new RegExp(`^${key.replaceAll("_", "[_-]")}[ \\t]*[=:](.*(?:\\n(?:[ \\t#].*)?$)*)`, "m")
    .exec(body ?? "")?.[1]
    ?.trim();
}

/** `install_requires`. Undefined where only running `setup.py` can tell. */
function setupRequirements(root: string): string[] | undefined {
  const facts = setupFacts(root);
  if (mentions(facts, "install_requires")) {
    const { value, isTuple } =
      facts.bindings.find(({ name, kind }) => name === "install_requires" && kind === "keyword") ?? {};
    return Array.isArray(value) && !isTuple && value.every((line) => typeof line === "string") ? value : undefined;
  }
  if (setupCalls(root).some(({ keywords }) => "**" in keywords)) return undefined;
  const value = setupOption(root, "options", "install_requires") ?? "";
  const files = /^file:(.*)/s.exec(value)?.[1]?.split(",");
  if (files) return files.flatMap((name) => plainRequirements(join(root, name.trim())));
  return plainRequirementLines(value.includes("\n") || parseRequirement(value) ? value : value.replaceAll(";", "\n"));
}

/** `python_requires`. A range that allows no Python which uv can provide is stale, and is ignored. */
function setupPython(root: string): string | undefined {
  const written = assigned(root, "python_requires").map(textOf).find(Boolean);
  const range = tidyRequiresPython(written ?? setupOption(root, "options", "python_requires") ?? "");
  return range && pythonsIn(range).length > 0 ? range : undefined;
}

/** The scripts that are written out as `name = module:function`. */
function setupScripts(root: string, kinds = ["console", "gui"]): Record<string, string> {
  const inCode = setupFacts(root)
    .bindings.filter(({ name }) => kinds.some((kind) => name === `${kind}_scripts`))
    .flatMap(({ value }) => (Array.isArray(value) ? value.map(textOf) : []));
  const inConfig = kinds.map((kind) => setupOption(root, "options.entry_points", `${kind}_scripts`));
  return scriptsIn(["[console_scripts]", ...inCode, ...inConfig].join("\n"));
}

export const setuptools: Reader = (project, pyproject) => {
  const { root } = project;
  return {
    packaged() {
      const hasSetup =
        isFile(join(root, "setup.py")) ||
        (!pyproject.project && !!setupOption(root, "metadata", "name") && Object.keys(setupScripts(root)).length > 0);
      // With these tools, `setup.py` makes an executable and no package.
      const freezes = importedModules(setupFacts(root)).some((module) => ["cx_Freeze", "py2exe"].includes(module));
      return hasSetup && !conventionalEntry(root) && !freezes;
    },
    about() {
      const stated = (key: string) => setupCalls(root)[0]?.keywords[key] ?? setupOption(root, "metadata", key);
      return firstAbout({ description: stated("description"), homepage: stated("url"), license: stated("license") });
    },
    scripts: () => setupScripts(root),
    guiScripts: () => Object.keys(setupScripts(root, ["gui"])),
    sourceFolders: () => [
      assigned(root, "package_dir")
        .map((table) => (isTable(table) ? textOf(table[""]) : undefined))
        .find(Boolean) ??
        /^\s*=\s*(.+)/m.exec(setupOption(root, "options", "package_dir") ?? "")?.[1]?.trim() ??
        ".",
    ],
    setup: () => ({
      name:
        setupCalls(root)
          .map(({ keywords }) => textOf(keywords.name) ?? "")
          .find((name) => /^[\w.-]+$/.test(name)) ?? setupOption(root, "metadata", "name"),
      requiresPython: setupPython(root),
      requirements: setupRequirements(root),
      mayComputeScripts:
        mentions(setupFacts(root), "entry_points") ||
        setupFacts(root).bindings.some(({ name }) => name === "scripts") ||
        ["entry_points", "scripts"].some((key) =>
          setupOption(root, "options", key)
            ?.replace(/^\s*#.*/gm, "")
            .trim(),
        ) ||
        project.dynamic.some((field) => field.endsWith("scripts")),
    }),
  };
};
