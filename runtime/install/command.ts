import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { isFile, listFolder, readRange } from "../../common/files.ts";
import type { Entry, Manifest } from "../../common/payload/manifest.ts";
import type { VirtualEnvironment } from "./environment.ts";
import hooksSource from "./hooks.py" with { type: "text" };

const WINDOWS = process.platform === "win32";
const COMES_WITH_EVERY_ENVIRONMENT = /^((python|pypy)[\d.]*[wt]?|(de)?activate(_this)?|pydoc)(\.\w+)?$|^__pycache__$/i;

export interface Command {
  words: string[];
  /** The file that it cannot run without. */
  file: string;
}

function findScript(name: string, { bin }: VirtualEnvironment): string {
  const path = (WINDOWS ? [".exe", ".cmd", ".bat", ""] : [""]).map((ending) => join(bin, name + ending)).find(isFile);
  if (path) return path;
  const scripts = listFolder(bin).filter((each) => !COMES_WITH_EVERY_ENVIRONMENT.test(each));
  const found = scripts.map((each) => `\`${each.replace(/\.exe$/, "")}\``).join(", ");
  throw new UserError(
    `the app has no script named \`${name}\`; ${found ? `it has ${found}` : "it has no scripts at all"}`,
    "the publisher must build it again with the right `--script` or `[package] script`",
  );
}

/**
 * Python scripts are given to the interpreter directly. On a long path or one with spaces their first line would
 * start a shell, which alters the environment; on Windows a console script's launcher would open a console.
 */
function needsInterpreter(script: string, environment: VirtualEnvironment, gui: boolean): boolean {
  const start = readRange(script, 0, WINDOWS ? 1 << 20 : 8192);
  if (WINDOWS) return script.endsWith(".exe") ? gui && start.includes("__main__.py") : start.indexOf("#!") === 0;
  const [first = "", second = ""] = start.toString().split("\n", 2);
  return first === `#!${environment.python}` || (first === "#!/bin/sh" && second.startsWith("'''exec' "));
}

function writeStarter(environment: VirtualEnvironment, name: string, text: string): string {
  const path = join(environment.root, "start", name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  return path;
}

/** `python -m` would put the caller's working folder on the import path. JSON strings are valid Python. */
function starterSource(entry: Entry & { module: string }): string {
  const module = JSON.stringify(entry.module);
  const run =
    entry.kind === "function"
      ? [
          "import functools, importlib",
          `path = ${JSON.stringify(entry.attribute)}.split(".")`,
          `sys.exit(functools.reduce(getattr, path, importlib.import_module(${module}))())`,
        ]
      : ["import runpy", `runpy.run_module(${module}, run_name="__main__", alter_sys=True)`];
  const lines = ["import os, sys", 'sys.path[0] = os.path.join(sys.prefix, "app")', 'if __name__ == "__main__":'];
  return `${[...lines, ...run.map((line) => `    ${line}`)].join("\n")}\n`;
}

/** What to run for the app, hooks included. Throws where its script is not there. */
export function commandFor({ name, recipe }: Manifest, environment: VirtualEnvironment): Command {
  const gui = WINDOWS && recipe.gui === true;
  const python = gui ? join(environment.bin, "pythonw.exe") : environment.python;
  const resolve = (entry: Entry, label: string): Command => {
    const file =
      entry.kind === "script"
        ? findScript(entry.name, environment)
        : entry.kind === "file"
          ? join(environment.app, entry.path)
          : writeStarter(environment, label, starterSource(entry));
    const isPython = entry.kind !== "script" || needsInterpreter(file, environment, gui);
    return { file, words: [...(isPython ? [python] : []), file, ...(entry.arguments ?? [])] };
  };
  const app = resolve(recipe.entry, name);
  if (!recipe.preRun && !recipe.postRun) return app;
  const before = recipe.preRun && resolve(recipe.preRun, ".hooks/pre-run").words;
  const after = recipe.postRun && resolve(recipe.postRun, ".hooks/post-run").words;
  writeStarter(environment, ".hooks/run.json", JSON.stringify({ before, app: app.words, after }));
  return { file: app.file, words: [python, writeStarter(environment, ".hooks/run.py", hooksSource)] };
}
