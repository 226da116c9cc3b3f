import { installedPaths, readRecordFile, type Installed } from "./metadata.ts";
import { normalizeName } from "./requirement.ts";

/** What one package offers to run. */
export interface Programs {
  /** As its author writes it. */
  name: string;
  /** Maps each script to the function that it calls. A script that is a plain file maps to its own name. */
  scripts: Record<string, string>;
  /** The scripts that open a window, and want no console. */
  guiScripts: string[];
  /** The module that `python -m` can run. */
  mainModule?: string;
  /** Its top-level modules. */
  modules: string[];
}

export type Program = { kind: "script"; name: string } | { kind: "module"; module: string };

/** A file of the bin folder, by its path in a wheel or in `RECORD`. */
const SCRIPT_FILE = /^(?:[^/]+\.data\/(?:scripts|data\/bin)|(?:\.\.\/)+(?:bin|Scripts))\/([^/]+?)(?:\.exe)?$/;

/** Whether every environment has a program of this name. */
export const isInterpreter = (name: string) => /^pythonw?[\d.]*$/.test(name);

/** The console and GUI scripts in an `entry_points.txt`. */
export function scriptsIn(entryPoints: string, kinds = ["console", "gui"]): Record<string, string> {
  const sections = entryPoints
    .split(/^\s*(?=\[)/m)
    .filter((section) => kinds.some((kind) => section.startsWith(`[${kind}_scripts]`)));
  const lines = sections.flatMap((section) => [...section.matchAll(/^[ \t]*([^\s=#;[][^=\n]*?)[ \t]*=([^[\n]*)/gm)]);
  return Object.fromEntries(lines.map(([, name, target = ""]) => [name, target.replace(/\s/g, "")]));
}

export const scriptModules = (scripts: Programs["scripts"]) =>
  Object.values(scripts).map((target) => target.replace(/:.*/, ""));

function mainModuleAmong(paths: string[], name: string): string | undefined {
  const runnable = paths.flatMap((path) => /^([\w/]+)\/__main__\.py$/.exec(path)?.[1]?.replaceAll("/", ".") ?? []);
  const topLevel = runnable.filter((module) => !module.includes(".") && !/^tests?$/.test(module));
  return (
    runnable.find((module) => normalizeName(module) === normalizeName(name)) ??
    (topLevel.length === 1 ? topLevel[0] : undefined)
  );
}

/** `paths` are those of the package's files. */
export function programsOf(name: string, entryPoints: string, paths: string[]): Programs {
  const files = paths.flatMap((path) => SCRIPT_FILE.exec(path)?.[1] ?? []);
  const scripts = scriptsIn(entryPoints);
  for (const file of files) if (!Object.hasOwn(scripts, file)) scripts[file] = file;
  const modules = paths.flatMap((path) => /^(\w+)(?:\/|\.py$|\.[\w.-]*(?:so|pyd)$)/.exec(path)?.[1] ?? []);
  const guiScripts = Object.keys(scriptsIn(entryPoints, ["gui"]));
  return { name, scripts, guiScripts, mainModule: mainModuleAmong(paths, name), modules: [...new Set(modules)] };
}

export function installedPrograms(installed: Installed): Programs {
  return programsOf(installed.name, readRecordFile(installed, "entry_points.txt"), installedPaths(installed));
}

/** The script that is named like its package, ignoring case and `-_.`. */
export function sameNamedScript({ name, scripts }: Pick<Programs, "name" | "scripts">): string | undefined {
  const bare = (text: string) => normalizeName(text).replaceAll("-", "");
  const names = Object.keys(scripts);
  return [normalizeName, bare].map((fold) => names.find((each) => fold(each) === fold(name))).find(Boolean);
}

/**
 * The one rule for what to run where no script is given. `written` is the package's name as the publisher wrote it,
 * and `others` are the scripts of its dependencies. Undefined where the choice is open.
 */
export function inferProgram(
  own: Pick<Programs, "name" | "scripts" | "mainModule">,
  written: string,
  others: string[],
): Program | undefined {
  const names = Object.keys(own.scripts);
  const exact = (name: string) => (names.includes(name) || others.includes(name) ? name : undefined);
  const [shortest] = names.toSorted((one, other) => one.length - other.length);
  const isOneFunction = new Set(Object.values(own.scripts)).size === 1;
  const name =
    exact(written) ?? sameNamedScript(own) ?? exact(normalizeName(own.name)) ?? (isOneFunction ? shortest : undefined);
  if (name) return { kind: "script", name };
  return own.mainModule ? { kind: "module", module: own.mainModule } : undefined;
}
