import { basename, join } from "node:path";
import { orUndefined } from "../../../common/best-effort.ts";
import { isFile, listFolder } from "../../../common/files.ts";
import { PYPROJECT } from "../../config/pyproject.ts";
import { textOf } from "../../config/toml.ts";
import { factsOfFile } from "../../python/read.ts";
import type { Bundle, Reader } from "../project.ts";
import { callsIn, pathsNamed } from "./build-script.ts";

const NOT_SEARCHED = /^(\..*|node_modules|v?env|tests?|examples?|docs?|dist|vendor|third_party)$/;
const DEEPEST_FOLDER = 2;

/** Whether a subfolder may hold this project's spec: it is readable, and is no other project or environment. */
function isSearched(path: string): boolean {
  if (NOT_SEARCHED.test(basename(path))) return false;
  const names = orUndefined(() => listFolder(path)) ?? [];
  return names.length > 0 && ![PYPROJECT, "pyvenv.cfg"].some((name) => names.includes(name));
}

/** The spec files nearest to the root. RPM's files end in `.spec` too, and have no `Analysis`. */
function specFiles(folders: string[], depth = 0): string[] {
  const paths = folders.flatMap((folder) => listFolder(folder).map((name) => join(folder, name)));
  const specs = paths.filter(
    (path) => path.endsWith(".spec") && factsOfFile(path).calls.some(({ name }) => name === "Analysis"),
  );
  return specs.length > 0 || depth === DEEPEST_FOLDER ? specs : specFiles(paths.filter(isSearched), depth + 1);
}

function readSpec(file: string, root: string): Bundle[] {
  const calls = callsIn(file, root);
  const [analysis, exe, app] = ["Analysis", "EXE", "BUNDLE"].map((name) => calls.find((call) => call.name === name));
  const paths = (written: unknown) => [written].flat().flatMap((each) => pathsNamed(each, file, root));
  const column = (rows: unknown, at: number) => [rows].flat().map((row) => (Array.isArray(row) ? row[at] : undefined));
  const scripts = paths(analysis?.args[0] ?? analysis?.keywords.scripts).filter((path) => isFile(join(root, path)));
  // Some specs list every module as a script. The one that the executable is named after is then the program.
  const name = textOf(exe?.keywords.name)?.replace(/^.*[\\/]|\.exe$/gi, "");
  const path = scripts.find((each) => `/${each}`.endsWith(`/${name}.py`)) ?? scripts[0];
  if (!analysis || !path) return [];
  const sources = [
    ...column(analysis.keywords.datas, 0),
    ...column(analysis.keywords.binaries, 0),
    // A row that is added after the analysis has its source in second place.
    ...column(analysis.datas, 1),
    ...calls.filter((call) => call.name === "Tree").map(({ args, keywords }) => args[0] ?? keywords.root),
  ];
  return [
    {
      file,
      entry: { kind: "file", path },
      // PyInstaller's default is the script's name, and `main` names no app.
      name: /^(main|app|__main__)$/.test(name ?? "") ? undefined : name,
      displayName: textOf(app?.keywords.name)?.replace(/\.app$/, ""),
      id: textOf(app?.keywords.bundle_identifier),
      dataFiles: paths(sources),
      icons: [exe, app].flatMap((call) => paths(call?.keywords.icon)),
      windowed: exe?.keywords.console === false || exe?.keywords.console === 0,
    },
  ];
}

export const pyinstaller: Reader = ({ root }) => ({
  bundles: () => specFiles([root]).flatMap((file) => readSpec(file, root)),
});
