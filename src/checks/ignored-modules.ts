import { basename, dirname, join } from "node:path";
import { warn } from "../../common/events.ts";
import { isFile, listFolder } from "../../common/files.ts";
import { quoteAll } from "../../common/suggest.ts";
import type { Config } from "../config/schema.ts";
import type { AppCode } from "../python/app-code.ts";
import { gitignoreTest } from "../files/gitignore.ts";
import { isInside, pathFrom } from "../files/patterns.ts";
import { STANDARD_MODULES } from "../python/standard-library.ts";

/** The files on disk that hold the module of this stem, as source or compiled. */
function moduleFiles(stem: string): string[] {
  const isCompiled = (name: string) => name.split(".")[0] === basename(stem) && /\.(so|pyd)$/.test(name);
  const compiled = listFolder(dirname(stem)).flatMap((name) => (isCompiled(name) ? join(dirname(stem), name) : []));
  return [`${stem}.py`, join(stem, "__init__.py"), ...compiled].filter(isFile);
}

/** Qt's tools make `ui_form.py`, `form_ui.py` or `form.py` from `form.ui`, and `icons_rc.py` from `icons.qrc`. */
function hasQtForm(stem: string): boolean {
  const form = join(dirname(stem), basename(stem).replace(/^(ui|rc)_|_(ui|rc)$/i, ""));
  return !STANDARD_MODULES.has(basename(stem)) && [".ui", ".qrc"].some((ending) => isFile(form + ending));
}

/**
 * Warns of modules that the app imports and `.gitignore` keeps out, as it often does with generated `ui_*.py` files.
 * Gives their paths. For a wheel, `wheelFolders` are the folders that its modules come from.
 */
export function checkIgnoredModules(
  { unresolved }: AppCode,
  root: string,
  config: Config,
  wheelFolders?: string[],
): string[] {
  const isIgnored = gitignoreTest(root);
  const shown = (paths: string[]) => [...new Set(paths.map((path) => pathFrom(root, path)))];
  const needed = unresolved
    .filter(({ statement }) => !statement.place.isInTry)
    .map(({ stems }) => stems.flatMap((stem) => (wheelFolders ?? [""]).map((folder) => join(root, folder, stem))))
    .map((stems) => stems.filter((stem) => isInside(stem, root) && stem !== root));
  const onDisk = needed.flat().flatMap(moduleFiles);
  const ignored = shown(onDisk.filter((path) => isIgnored(path, false)));
  const include = [
    ...(config.project?.include ?? ["*"]),
    ...ignored.map((path) => `/${path.replace(/__init__\.py$/, "**/*.py")}`),
  ];
  const hint = wheelFolders
    ? "tell the build backend to include such files, or take them out of `.gitignore`"
    : `if no secret is in there, set \`[project] include = ${JSON.stringify(include)}\``;
  if (ignored.length > 0) warn(`the app imports ${quoteAll(ignored)}, which \`.gitignore\` leaves behind; ${hint}`);
  // In a fresh clone a generated module does not exist yet. A Qt form shows that it should, and so does a rule that
  // names it and not its neighbours.
  const isNamedByRule = (stem: string) =>
    isIgnored(`${stem}.py`, false) && !isIgnored(join(dirname(stem), "-.py"), false);
  const absent = needed
    .filter((stems) => stems.flatMap(moduleFiles).length === 0)
    .flatMap((stems) => stems.find((stem) => isNamedByRule(stem) || hasQtForm(stem)) ?? []);
  const lacking = shown(absent.map((stem) => `${stem}.py`));
  if (lacking.length > 0)
    warn(`the app imports ${quoteAll(lacking)}, which the folder lacks; generate or write it first`);
  return [...ignored, ...lacking];
}
