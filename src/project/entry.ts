import { isAbsolute, join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { isFile, listFolder } from "../../common/files.ts";
import { APP_DIR, expandAppDir } from "../../common/payload/app-dir.ts";
import type { Entry, MainEntry } from "../../common/payload/manifest.ts";
import { splitWords } from "../../common/text.ts";
import { locate } from "../config/load.ts";
import { isInside, pathFrom } from "../files/patterns.ts";
import { topModule } from "../python/facts.ts";
import { STANDARD_MODULES } from "../python/standard-library.ts";
import type { Project } from "./project.ts";

const DOTTED = "[\\p{L}_][\\p{L}\\p{N}_]*(?:\\.[\\p{L}_][\\p{L}\\p{N}_]*)*";
const MODULE_AND_FUNCTION = new RegExp(`^(${DOTTED})(?::(${DOTTED}))?$`, "u");

export function isOwnModule({ root, sourceFolders }: Project, module: string): boolean {
  const folders = ["", "src", ...sourceFolders].map((folder) => join(root, folder));
  return !!(locate(`${topModule(module)}.py`, folders) ?? locate(topModule(module), folders));
}

export const isStandardModule = (module: string) => STANDARD_MODULES.has(topModule(module));

function fileEntry(root: string, written: string, key: string): Entry | undefined {
  const path = locate(expandAppDir(written, root), [root]);
  if (!path || !isFile(path)) return undefined;
  if (!isInside(path, root))
    throw new UserError(
      `\`${key}\` names \`${written}\`, which is outside the project`,
      "move it into the project's folder",
    );
  return { kind: "file", path: pathFrom(root, path) };
}

/**
 * Reads a file, a module or `module:function`, with any arguments. If there are arguments and the first word is no
 * module of the project, as in `gunicorn app:app`, that word is a dependency's script.
 */
export function parseEntry(project: Project, written: string, key: string): Entry {
  const { root } = project;
  const whole = fileEntry(root, written, key);
  if (whole) return whole;
  const words = splitWords(written);
  const afterPython = /^python3?$/.test(words[0] ?? "") ? words.slice(1) : words;
  const saysModule = afterPython[0] === "-m";
  const [first = "", ...rest] = saysModule ? afterPython.slice(1) : afterPython;
  const tail = rest.length > 0 ? { arguments: rest } : {};
  const file = fileEntry(root, first, key);
  if (file) return { ...file, ...tail };
  const [, module, attribute] = /\.pyw?$/.test(first) ? [] : (MODULE_AND_FUNCTION.exec(first) ?? []);
  if (module && attribute) return { kind: "function", module, attribute, ...tail };
  if (module && (saysModule || rest.length === 0 || module.includes(".") || isOwnModule(project, module)))
    return { kind: "module", module, ...tail };
  if (/^\w[\w-]*$/.test(first)) return { kind: "script", name: first, ...tail };
  throw new UserError(
    `\`${key}\` names \`${written}\`, which is no file in ${root}`,
    "name a file, a module, or `module:function`",
  );
}

/** The folder's `main.py`, or its equivalent. */
export function conventionalEntry(root: string): Entry | undefined {
  const path = ["main.py", "__main__.py", "src/main.py"].find((each) => isFile(join(root, each)));
  return path === undefined ? undefined : { kind: "file", path };
}

/** The packages in the folder and in its `src`, with the files that make them runnable. */
export function runnablePackages(root: string): string[] {
  return [root, join(root, "src")].flatMap((base) =>
    listFolder(base)
      .map((name) => `${name}/__main__.py`)
      .filter((path) => isFile(join(base, path))),
  );
}

/** Puts `${APP_DIR}/` before each argument that names a carried file, alone or as `--option=FILE`. */
export function anchorArguments<T extends Entry | undefined>(entry: T, root: string, carried: () => Set<string>): T {
  if (!entry?.arguments) return entry;
  const anchored = entry.arguments.map((word) => {
    const [, option = "", value = word] = /^(--?[\w.-]+=)(.+)$/.exec(word) ?? [];
    const path = isAbsolute(value) ? undefined : locate(value, [root]);
    const inner = path && isFile(path) && pathFrom(root, path);
    return inner && carried().has(inner) ? `${option}${APP_DIR}/${inner}` : word;
  });
  return { ...entry, arguments: anchored };
}

/** An entry without its arguments, as `[project] entry` takes it. */
export function entryText(entry: Entry): string {
  if (entry.kind === "script") return entry.name;
  if (entry.kind === "file") return entry.path;
  return entry.kind === "module" ? entry.module : `${entry.module}:${entry.attribute}`;
}

export function describeEntry(entry: MainEntry | undefined): string | undefined {
  if (!entry) return undefined;
  if (entry.kind === "choice") return "the command that its first argument names";
  return [`${entry.kind} ${entryText(entry)}`, ...(entry.arguments ?? [])].join(" ");
}
