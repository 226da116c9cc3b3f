import { posix } from "node:path";
import { APP_DIR } from "./app-dir.ts";
import type { Entry } from "./manifest.ts";
import { loadImports, stubbedModules, type LoadImport } from "../python/load-imports.ts";
import { OPTIONAL_MODULES, removedIn, SETUPTOOLS_MODULES } from "../python/optional-modules.ts";

// Follows an app's imports from its entry through its dependencies, to the modules that it cannot start without and
// that may be missing. Files are only read, never run.

/** An app's files as they are, or will be, installed. Paths have `/`. */
export interface InstalledCode {
  has(path: string): boolean;
  /** The names in a folder, which need not exist. */
  list(folder: string): string[];
  read(path: string): string | Promise<string>;
  /** The folder of the carried files, and those of them that are on Python's path. */
  app: string;
  importable: string[];
  sitePackages: string;
  /** The folder of the scripts that are plain files. */
  bin: string;
  /** The `module:function` of each other script. */
  scripts: Record<string, string>;
  /** The app's variables. */
  environment?: Record<string, unknown>;
}

/** A file that is run as the program, or a module that is imported. */
type Start = { file: string } | { module: string };

/** What a tool such as `streamlit run app.py`, `uvicorn main:app` or `flask --app shop` is told to load. */
function startsAmong(args: string[], { app }: InstalledCode): Start[] {
  const words = args.flatMap((word) => (word.startsWith("-") ? word.split("=") : word));
  return words.flatMap((word, at): Start | [] => {
    const [target = "", attribute] = word.replace(`${APP_DIR}/`, "").split(":");
    if (/\.pyw?$/.test(target)) return { file: posix.join(app, target) };
    return /^\w[\w.]*$/.test(target) && (attribute || words[at - 1]?.startsWith("-")) ? { module: target } : [];
  });
}

/** Streamlit runs the files in `pages/`, which nothing imports. */
function pagesBeside(starts: Start[], { list }: InstalledCode): Start[] {
  const folders = starts.flatMap((start) => ("file" in start ? posix.join(start.file, "../pages") : []));
  const paths = folders.flatMap((folder) => list(folder).map((name) => `${folder}/${name}`));
  return paths.filter((path) => path.endsWith(".py")).map((file) => ({ file }));
}

/** Django loads modules that strings name: the settings in `manage.py`, the apps in the settings, and the URLs. */
function loadedByDjango(source: string): LoadImport[] {
  if (!/DJANGO_SETTINGS_MODULE|^INSTALLED_APPS\b|^urlpatterns\b/m.test(source)) return [];
  const strings = source.replace(/#.*/g, "").matchAll(/["']([a-z_][\w.]*)["']/gi);
  const modules = ["django.core.wsgi", ...Array.from(strings, ([, text]) => text as string)];
  // A string may name a class, as in `shop.apps.ShopConfig`.
  return modules.map((module) => ({ module: module.replace(/\.apps\.\w+$/, ""), names: ["apps", "models", "admin"] }));
}

function startsOf(entry: Entry, code: InstalledCode): Start[] {
  const script = (name: string): Start => {
    const target = Object.hasOwn(code.scripts, name) && code.scripts[name];
    return target ? { module: target.replace(/:.*/, "") } : { file: `${code.bin}/${name}` };
  };
  if (entry.kind === "file") return [{ file: posix.join(code.app, entry.path) }];
  if (entry.kind === "function") return [{ module: entry.module }];
  if (entry.kind === "script") {
    const flaskApp = `--app=${String(code.environment?.FLASK_APP ?? "")}`;
    const named = startsAmong([flaskApp, ...(entry.arguments ?? [])], code);
    return [script(entry.name), ...named, ...(entry.name === "streamlit" ? pagesBeside(named, code) : [])];
  }
  const stems = [...code.importable, code.sitePackages].map((each) => `${each}/${entry.module.replaceAll(".", "/")}`);
  const file = stems.flatMap((stem) => [`${stem}/__main__.py`, `${stem}.py`]).find(code.has);
  // One word that is no module to run names a script.
  return file ? [{ module: entry.module }, { file }] : startsOf({ ...entry, kind: "script", name: entry.module }, code);
}

/** The files that `from MODULE import NAMES` loads. Each of the names may be a module as well. */
function filesOf(module: string, names: string[], searchPath: string[], { has }: InstalledCode): string[] {
  const find = (name: string, folders: string[]) =>
    folders.flatMap((folder) => [`${folder}/${name}/__init__.py`, `${folder}/${name}.py`]).find(has);
  const files = [];
  let folders = searchPath;
  for (const part of module.split(".").filter(Boolean)) {
    const file = find(part, folders);
    files.push(file);
    // With no file, it may be a namespace package.
    if (!file) folders = folders.map((folder) => `${folder}/${part}`);
    else folders = file.endsWith("/__init__.py") ? [posix.dirname(file)] : [];
  }
  return [...files, ...names.map((name) => find(name, folders))].filter((file) => file !== undefined);
}

const mayBeMissing = (module: string) =>
  Object.hasOwn(OPTIONAL_MODULES, module) || SETUPTOOLS_MODULES.includes(module) || !!removedIn(module);

/**
 * The modules that the entries import on loading, that a Python may lack, and that no package provides. Each maps to a
 * file that imports it.
 */
export async function startupModules(entries: Entry[], code: InstalledCode): Promise<Map<string, string>> {
  const starts = entries.flatMap((entry) => startsOf(entry, code));
  const mains = starts.flatMap((start) => ("file" in start && code.has(start.file) ? start.file : []));
  const besideMains = mains.map(posix.dirname).filter((folder) => `${folder}/`.startsWith(`${code.app}/`));
  const searchPath = [...new Set([...besideMains, ...code.importable, code.sitePackages])];
  const imported = starts.flatMap((start) => ("module" in start ? filesOf(start.module, [], searchPath, code) : []));
  const reached = new Set([...mains, ...imported]);
  const importers = new Map<string, string>();
  // setuptools provides `distutils` through an import hook.
  const provided = code.has(`${code.sitePackages}/_distutils_hack/__init__.py`) ? ["distutils"] : [];
  for (const path of reached) {
    const source = await code.read(path);
    provided.push(...stubbedModules(source));
    const byName = path.startsWith(`${code.app}/`) ? loadedByDjango(source) : [];
    for (const { module, names } of byName)
      for (const file of filesOf(module, names, searchPath, code)) reached.add(file);
    for (const { module, names } of loadImports(source, mains.includes(path))) {
      const dots = module.search(/[^.]|$/);
      const folders = dots > 0 ? [posix.join(path, "../".repeat(dots)).slice(0, -1)] : searchPath;
      const files = filesOf(module, names, folders, code);
      for (const file of files) reached.add(file);
      const top = module.split(".")[0] as string;
      if (files.length > 0 || !mayBeMissing(top)) continue;
      const importer = path.replace(`${code.sitePackages}/`, "").replace(`${code.app}/`, "");
      importers.getOrInsert(OPTIONAL_MODULES[top] ?? top, importer);
    }
  }
  for (const module of provided) importers.delete(module);
  return importers;
}
