import { mkdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { isFile, listFolder, readJson, readRange } from "../../common/files.ts";
import { expandAppDir } from "../../common/payload/app-dir.ts";
import type { Entry, MainEntry, Manifest } from "../../common/payload/manifest.ts";
import type { Installed } from "../../common/python/metadata.ts";
import { inferProgram, installedPrograms, type Programs } from "../../common/python/programs.ts";
import { quoteAll } from "../../common/suggest.ts";
import { writeWindowIdentity } from "../integration/window-identity.ts";
import type { VirtualEnvironment } from "../python/environment.ts";
import type { Generation } from "../warm/state.ts";
import { importableFolders } from "./carried-files.ts";
import { HOOK_MODULE, writeStartHook } from "./start-hook.ts";
import hooksSource from "./hooks.py" with { type: "text" };

const WINDOWS = process.platform === "win32";
const VENV_FILES = /^((python|pypy)[\d.]*[wt]?|(de)?activate(_this)?|pydoc)(\.\w+)?$|^__pycache__$/i;

const LARGEST_STUB = 1 << 20;
const HOOK_COMMANDS = ".hooks/run.json";
const OLD_LAUNCHERS_PORT = 8000;

const REBUILD_HINT = "the publisher must build it again with the right `--script` or `[package] script`";

interface Command {
  words: string[];
  /** The file that the command needs in order to run. */
  file: string;
  /** Whether `sys.argv[0]` should hold the executable's name in place of this file's. */
  usesExecutableName?: boolean;
}

export interface Commands {
  /** Undefined where the first argument chooses among the others. */
  main?: Command;
  byName?: Record<string, string[]>;
  /** Whether the recipe's script was missing, so that the launcher chose another. */
  isScriptGuessed: boolean;
}

function scriptPath(name: string, { bin }: VirtualEnvironment): string | undefined {
  if (name !== basename(name)) return undefined;
  return (WINDOWS ? [".exe", ".cmd", ".bat", ""] : [""]).map((ending) => join(bin, name + ending)).find(isFile);
}

function scriptsOf({ bin }: VirtualEnvironment): string[] {
  return listFolder(bin)
    .filter((each) => !VENV_FILES.test(each))
    .map((each) => each.replace(/\.exe$/, ""));
}

/**
 * Whether to pass the script to Python ourselves. On Unix, its first line starts a shell if the path is long or has
 * spaces, and that shell alters the environment. On Windows, uv makes each script a small unsigned program, which Smart
 * App Control blocks. Python can run it, as it holds a zip.
 */
function needsInterpreter(script: string, environment: VirtualEnvironment): boolean {
  const start = readRange(script, 0, WINDOWS ? LARGEST_STUB : 8192);
  if (WINDOWS && !script.endsWith(".exe")) return start.indexOf("#!") === 0;
  if (WINDOWS) return start.length < LARGEST_STUB && start.includes("__main__.pyPK\x05\x06");
  const [first = "", second = ""] = start.toString().split("\n", 2);
  return first === `#!${environment.python}` || (first === "#!/bin/sh" && second.startsWith("'''exec' "));
}

function writeStarter(environment: VirtualEnvironment, name: string, text: string): string {
  const path = join(environment.root, "start", name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  return path;
}

/** A script that runs the entry, since `python -m` would put the caller's working folder on the import path. */
function starterSource(entry: Entry & { module: string }): string {
  const module = JSON.stringify(entry.module);
  const run =
    entry.kind === "function"
      ? [
          "import functools, importlib",
          `path = ${JSON.stringify(entry.attribute)}.split(".")`,
          `sys.exit(functools.reduce(getattr, path, importlib.import_module(${module}))())`,
        ]
      : [`import ${HOOK_MODULE}`, `${HOOK_MODULE}.run_module(${module}, os.path.basename(__file__))`];
  const lines = ["import os, sys", 'sys.path[0] = os.path.join(sys.prefix, "app")', 'if __name__ == "__main__":'];
  return `${[...lines, ...run.map((line) => `    ${line}`)].join("\n")}\n`;
}

function interpreterFor({ recipe }: Manifest, environment: VirtualEnvironment): string {
  return WINDOWS && recipe.gui ? join(environment.bin, "pythonw.exe") : environment.python;
}

/** The command for a script of the environment. `hint` is for when there is none of that name. */
export function scriptCommand(
  manifest: Manifest,
  environment: VirtualEnvironment,
  name: string,
  hint = REBUILD_HINT,
): Command {
  const file = scriptPath(name, environment);
  if (!file) {
    const found = quoteAll(scriptsOf(environment)) || "no scripts at all";
    throw new UserError(`the app has no script named \`${name}\`; it has ${found}`, hint);
  }
  const isPython = needsInterpreter(file, environment);
  return { file, words: [...(isPython ? [interpreterFor(manifest, environment)] : []), file] };
}

/** A one-word `entry` means a module. If no such module can be run but a script has that name, it means the script. */
function moduleOrScript(manifest: Manifest, entry: Entry, environment: VirtualEnvironment): Entry {
  if (entry.kind !== "module" || !scriptsOf(environment).includes(entry.module)) return entry;
  const folders = [...importableFolders(manifest, environment), environment.sitePackages];
  const files = [`${entry.module}.py`, join(entry.module, "__main__.py")];
  const canRun = folders.some((base) => files.some((file) => isFile(join(base, file))));
  return canRun ? entry : { kind: "script", name: entry.module, arguments: entry.arguments };
}

function entryCommand(manifest: Manifest, environment: VirtualEnvironment, written: Entry, label: string): Command {
  const entry = moduleOrScript(manifest, written, environment);
  const args = (entry.arguments ?? []).map((word) => expandAppDir(word, environment.app));
  if (entry.kind === "script") {
    const { file, words } = scriptCommand(manifest, environment, entry.name);
    return { file, words: [...words, ...args] };
  }
  const file =
    entry.kind === "file" ? join(environment.app, entry.path) : writeStarter(environment, label, starterSource(entry));
  const words = [interpreterFor(manifest, environment), file, ...args];
  return { file, words, usesExecutableName: entry.kind !== "function" };
}

function withHooks(manifest: Manifest, environment: VirtualEnvironment, app: Command): Command {
  const { preRun, postRun } = manifest.recipe;
  // An executable from before `[web]` runs whichever release is installed, and gives it no port. The hooks' runner does.
  const port = manifest.release && manifest.web && (manifest.web.port ?? OLD_LAUNCHERS_PORT);
  if (!preRun && !postRun && !port) return app;
  const before = preRun && entryCommand(manifest, environment, preRun, ".hooks/pre-run").words;
  const after = postRun && entryCommand(manifest, environment, postRun, ".hooks/post-run").words;
  writeStarter(environment, HOOK_COMMANDS, JSON.stringify({ before, app: app.words, after, port }));
  return {
    file: app.file,
    words: [interpreterFor(manifest, environment), writeStarter(environment, ".hooks/run.py", hooksSource)],
  };
}

export function commandWithoutHooks({ environment, command }: Generation): string[] {
  return readJson<{ app: string[] }>(join(environment, "start", HOOK_COMMANDS))?.app ?? command;
}

/** The recipe's entry. If the builder only guessed a script and it is missing, the package's evident program. */
function mainEntry(
  { recipe, choosesScript }: Manifest,
  environment: VirtualEnvironment,
  own: Programs | undefined,
): MainEntry {
  const { entry } = recipe;
  if (entry.kind !== "script" || !choosesScript || !own || scriptPath(entry.name, environment)) return entry;
  return inferProgram(own, own.name, scriptsOf(environment)) ?? (recipe.commands ? { kind: "choice" } : entry);
}

/** What to run for the app, hooks included. Throws where a script is not there. */
export function commandsFor(
  manifest: Manifest,
  environment: VirtualEnvironment,
  installed: Installed | undefined,
): Commands {
  const { commands } = manifest.recipe;
  const own = installed && installedPrograms(installed);
  const entry = mainEntry(manifest, environment, own);
  const names = commands === "all" ? Object.keys(own?.scripts ?? {}) : commands;
  const main = entry.kind === "choice" ? undefined : entryCommand(manifest, environment, entry, manifest.name);
  if (manifest.desktop) writeWindowIdentity(environment.sitePackages, manifest.desktop);
  writeStartHook(environment, manifest.name, main?.usesExecutableName ? main.file : undefined);
  return {
    isScriptGuessed: entry !== manifest.recipe.entry,
    main: main && withHooks(manifest, environment, main),
    byName: names && Object.fromEntries(names.map((name) => [name, scriptCommand(manifest, environment, name).words])),
  };
}

/** The arguments of `import_check.py` for the main entry, or for one of the further commands. */
export function checkTarget(
  manifest: Manifest,
  environment: VirtualEnvironment,
  installed: Installed | undefined,
  command?: string,
): string[] | undefined {
  const main = mainEntry(manifest, environment, installed && installedPrograms(installed));
  const written: MainEntry = command === undefined ? main : { kind: "script", name: command };
  if (written.kind === "choice") return undefined;
  const entry = moduleOrScript(manifest, written, environment);
  if (entry.kind === "file") return [entry.kind, join(environment.app, entry.path)];
  if (entry.kind !== "script") return [entry.kind, entry.module, entry.kind === "function" ? entry.attribute : ""];
  const path = scriptPath(entry.name, environment);
  return path === undefined ? undefined : [entry.kind, path];
}
