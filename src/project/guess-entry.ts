import { basename, join } from "node:path";
import { isFile, isLink, listFolder } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import { readText } from "../../common/text.ts";
import { importsIn } from "../local/imports.ts";
import type { Project } from "./project.ts";

const TOOLING_FILE =
  /^(setup|noxfile|tasks|fabfile|dodo|conftest|conf|config|settings|versioneer|tests?|test_.*|.*_test|__init__)\.pyw?$/;
const NOT_THE_APP = /^(tests?|docs?|examples?|scripts|tools|migrations|build|dist|node_modules|v?env)$/;
const ENTRY_NAME = /^(main|app|cli|run|bot|server|start|manage)$/;
const MAIN_GUARD = /^if\s*\(?\s*(__name__\s*(==|in)\s*[[(]?["']__main__["']|["']__main__["']\s*==\s*__name__)/m;
const DEEPEST_FOLDER = 3;

/** The app's Python files, as paths from the root; shallow ones first. */
export function codeFiles(root: string, folders = [""], depth = 0): string[] {
  const paths = folders.flatMap((folder) => listFolder(join(root, folder)).map((name) => folder + name));
  const files = paths.filter(
    (path) => /\.pyw?$/.test(path) && !TOOLING_FILE.test(basename(path)) && isFile(join(root, path)),
  );
  const inner = paths.filter(
    (path) => /^\w+$/.test(basename(path)) && !NOT_THE_APP.test(basename(path)) && !isLink(join(root, path)),
  );
  if (depth === DEEPEST_FOLDER || inner.length === 0) return files;
  const deeper = inner.map((path) => `${path}/`);
  return [...files, ...codeFiles(root, deeper, depth + 1)];
}

const moduleOf = (path: string) => path.replace(/^src\/|\.pyw?$/g, "").replaceAll("/", ".");

/** The entry that serves a web app, for a file that defines one and does not start it. */
function serverFor(path: string, text: string): string | undefined {
  const imports = importsIn(text);
  if (imports.includes("streamlit") && !path.includes("/")) return `streamlit run ${path}`;
  const variable = /^(app|application|api)\s*(:.*?)?=\s*\w+\(/m.exec(text)?.[1];
  if (!variable || MAIN_GUARD.test(text)) return undefined;
  if (imports.includes("fastapi")) return `uvicorn ${moduleOf(path)}:${variable}`;
  return imports.includes("flask") ? `flask --app ${moduleOf(path)}:${variable} run` : undefined;
}

/** The file that most looks like a program: it has a `__main__` guard or a web app, lies at the top, and is named like one. */
export function guessEntry({ root, name = basename(root) }: Project): string | undefined {
  const ranked = codeFiles(root).flatMap((path) => {
    const text = readText(join(root, path), LIMITS.unpacked, true);
    const [stem, isAtTop] = [basename(path).replace(/\.pyw?$/, ""), !path.includes("/")];
    const hasEntryName = ENTRY_NAME.test(stem) || normalizeName(stem) === normalizeName(name);
    const server = serverFor(path, text);
    const runs = !!server || MAIN_GUARD.test(text);
    // A relative import works only in a module.
    const entry = server ?? (!isAtTop && /^from \./m.test(text) ? moduleOf(path) : path);
    return runs || isAtTop ? [{ entry, rank: 4 * Number(runs) + 2 * Number(isAtTop) + Number(hasEntryName) }] : [];
  });
  return ranked.sort((one, other) => other.rank - one.rank)[0]?.entry;
}
