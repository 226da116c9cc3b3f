import { basename, join } from "node:path";
import { isFile, isLink, listFolder } from "../../common/files.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import { importedModules, type Facts } from "../python/facts.ts";
import { factsOfFile } from "../python/read.ts";
import type { Project } from "./project.ts";

const TOOLING_FILE =
  /^(setup|noxfile|tasks|fabfile|dodo|conftest|conf|config|settings|versioneer|tests?|test_.*|.*_test|__init__)\.pyw?$/;
const NOT_THE_APP =
  /^(\..*|__pycache__|tests?|docs?|examples?|scripts|tools|migrations|build|dist|node_modules|v?env|site-packages|_internal)$/;
const ENTRY_NAME = /^(main|app|cli|run|bot|server|start|manage)$/;
const STARTS_PROGRAM = /^(main|mainloop|exec_?|run)$/;
const BUILD_TOOLS = ["PyInstaller", "cx_Freeze", "py2exe", "setuptools"];
const DEEPEST_FOLDER = 3;

/** The app's Python files, as paths from the root; shallow ones first. */
export function codeFiles(root: string, folders = [""], depth = 0): string[] {
  const paths = folders.flatMap((folder) => listFolder(join(root, folder)).map((name) => folder + name));
  const files = paths.filter(
    (path) => /\.pyw?$/.test(path) && !TOOLING_FILE.test(basename(path)) && isFile(join(root, path)),
  );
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

const moduleOf = (path: string) => path.replace(/^src\/|\.pyw?$/g, "").replaceAll("/", ".");

/** The entry that serves a web app, for a file that defines one and does not start it. */
function serverFor(path: string, facts: Facts): string | undefined {
  const imports = importedModules(facts);
  if (imports.includes("streamlit") && !path.includes("/")) return `streamlit run ${path}`;
  const variable = facts.bindings.find(
    ({ kind, name, result, place }) =>
      kind === "variable" && /^(app|application|api)$/.test(name) && result && !place.scope,
  )?.name;
  if (!variable || facts.hasMainGuard) return undefined;
  if (imports.includes("fastapi")) return `uvicorn ${moduleOf(path)}:${variable}`;
  return imports.includes("flask") ? `flask --app ${moduleOf(path)}:${variable} run` : undefined;
}

/** The file that most looks like a program: it starts something, no other imports it, it lies at the top, and is named like one. */
export function guessEntry({ root, name = basename(root) }: Project): string | undefined {
  const files = new Map(codeFiles(root).map((path) => [path, factsOfFile(join(root, path))]));
  const statements = files.values().flatMap(({ imports }) => imports);
  const imported = new Set(statements.map(({ module }) => module.split(".").pop()));
  const ranked = [...files].flatMap(([path, facts]) => {
    const [stem, isAtTop] = [basename(path).replace(/\.pyw?$/, ""), !path.includes("/")];
    const hasEntryName = ENTRY_NAME.test(stem) || normalizeName(stem) === normalizeName(name);
    const server = serverFor(path, facts);
    const starts = facts.calls.some(({ name, place }) => STARTS_PROGRAM.test(name) && !place.scope);
    const runs = !!(server ?? (facts.hasMainGuard || facts.hasMainLoop || starts));
    if (importedModules(facts).some((module) => BUILD_TOOLS.includes(module))) return [];
    // A relative import works only in a module.
    const isModule = facts.imports.some(({ module, place }) => module.startsWith(".") && !place.isConditional);
    const entry = server ?? (!isAtTop && /^[\w/]+\.py$/.test(path) && isModule ? moduleOf(path) : path);
    const rank = 8 * Number(runs) + 4 * Number(!imported.has(stem)) + 2 * Number(isAtTop) + Number(hasEntryName);
    return runs || isAtTop || hasEntryName || (files.size === 1 && facts.references.length > 0)
      ? [{ entry, rank }]
      : [];
  });
  return ranked.sort((one, other) => other.rank - one.rank)[0]?.entry;
}
