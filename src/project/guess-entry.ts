import { basename, join } from "node:path";
import { isFile, isLink, listFolder } from "../../common/files.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import { startsItself } from "../frameworks/app-file.ts";
import { recognise } from "../frameworks/table.ts";
import { importedModules, type Facts } from "../python/facts.ts";
import { isNotebook } from "../python/notebook.ts";
import { factsOfFile } from "../python/read.ts";
import type { Project } from "./project.ts";

const TOOLING_FILE =
  /^(setup|noxfile|tasks|fabfile|dodo|conftest|conf|config|settings|versioneer|tests?|test_.*|.*_test)\.pyw?$/;
const NOT_THE_APP =
  /^(\..*|__pycache__|tests?|docs?|examples?|scripts|tools|migrations|build|dist|node_modules|v?env|site-packages|_internal)$/;
const ENTRY_NAME = /^(main|cli|run|bot|server|start|manage)$|(^|[_\W])(app|home)$/i;
const BUILD_TOOLS = ["PyInstaller", "cx_Freeze", "py2exe", "setuptools"];
const DEEPEST_FOLDER = 3;

/** The app's Python files and notebooks, as paths from the root; shallow ones first. */
export function codeFiles(root: string, folders = [""], depth = 0): string[] {
  const paths = folders.flatMap((folder) => listFolder(join(root, folder)).map((name) => folder + name));
  const files = paths.filter((path) => /\.(pyw?|ipynb)$/.test(path) && isFile(join(root, path)));
  const inner = paths.filter(
    (path) =>
      !NOT_THE_APP.test(basename(path)) &&
      !isLink(join(root, path)) &&
      !isFile(join(root, path)) &&
      !isFile(join(root, path, "pyvenv.cfg")),
  );
  if (depth === DEEPEST_FOLDER || inner.length === 0) return files;
  const deeper = inner.map((path) => `${path}/`);
  return [...files, ...codeFiles(root, deeper, depth + 1)];
}

/** Whether a file is the `main.py` that `uv init` writes, which only prints a greeting. */
export function isGreeting({ imports, texts, calls }: Facts): boolean {
  const onlyGreets = calls.every(({ name }) => name === "print" || name === "main");
  return imports.length === 0 && onlyGreets && texts.some(({ value }) => /^Hello from .*!$/.test(value));
}

export interface Guess {
  path: string;
  /** As `[project] entry` takes it. */
  entry: string;
  /** Whether running it does anything at all. */
  acts: boolean;
}

/** The file that most looks like a program: it starts something, no other imports it, it lies at the top, and is named like one. */
export function guessEntry({ root, name = basename(root) }: Pick<Project, "root" | "name">): Guess | undefined {
  const paths = codeFiles(root);
  const read = (path: string) => factsOfFile(join(root, path));
  const files = new Map(paths.filter((path) => !TOOLING_FILE.test(basename(path))).map((path) => [path, read(path)]));
  const statements = files.values().flatMap(({ imports }) => imports);
  const imported = new Set(statements.map(({ module }) => module.split(".").pop()));
  const ranked = [...files].flatMap(([path, facts]) => {
    const [stem, isAtTop] = [basename(path).replace(/\.\w+$/, ""), !path.includes("/")];
    const file = { path, facts, reached: [facts], paths, read, declared: [] };
    const hasFramework = !!recognise(file);
    const isTool = importedModules(facts).some((module) => BUILD_TOOLS.includes(module));
    if (isTool || isGreeting(facts) || (stem === "__init__" && !hasFramework)) return [];
    const hasEntryName = ENTRY_NAME.test(stem) || normalizeName(stem) === normalizeName(name);
    // A notebook beside a program is more often a trial than the app.
    const runs = !isNotebook(path) && (hasFramework || startsItself(file));
    // A relative import works only in a module.
    const isModule = facts.imports.some(({ module, place }) => module.startsWith(".") && !place.isConditional);
    const entry = !isAtTop && /^[\w/]+\.py$/.test(path) && isModule ? moduleOf(path) : path;
    const rank = 8 * +runs + 4 * +!imported.has(stem) + 3 * +hasFramework + 2 * +isAtTop + +hasEntryName;
    const acts = runs || hasFramework || facts.calls.some(({ place }) => !place.scope);
    const isCandidate =
      runs || hasFramework || isAtTop || hasEntryName || (files.size === 1 && facts.references.length > 0);
    return isCandidate ? [{ path, entry, acts, rank }] : [];
  });
  return ranked.sort((one, other) => other.rank - one.rank)[0];
}

const moduleOf = (path: string) => path.replace(/^src\/|\.pyw?$/g, "").replaceAll("/", ".");
