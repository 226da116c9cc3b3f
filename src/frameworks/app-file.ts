import { posix } from "node:path";
import { readsArguments, topModule, type Binding, type Call, type Facts } from "../python/facts.ts";

/** A file that may be the app, with what surrounds it. Paths count from the project's root. */
export interface AppFile {
  path: string;
  facts: Facts;
  /** The file itself, and the files of the folder that it imports. */
  reached: Facts[];
  /** The folder's Python files. */
  paths: string[];
  read(path: string): Facts;
  /** The project's requirements. */
  declared: string[];
}

const WINDOW_LOOP = /^(mainloop|exec_?)$/;
const STARTS_PROGRAM =
  /^(main|launch|start|serve(_forever)?|run(_server|_simple|_app|_forever|_until_complete)?|\w*polling)$/;

/** The calls, in any reached file, of a function whose dotted name matches. */
export const callsTo = ({ reached }: Pick<AppFile, "reached">, callee: RegExp): Call[] =>
  reached.flatMap(({ calls }) => calls.filter((call) => callee.test(call.callee)));

/** Whether a reached file imports a match. `import a` is matched as `a.`, and `from a import b` also as `a.b`. */
export function importsAny({ reached }: AppFile, pattern: RegExp): boolean {
  const statements = reached.flatMap(({ imports }) => imports);
  return statements.some(({ module, names }) => ["", ...names].some((name) => pattern.test(`${module}.${name}`)));
}

/** Whether the file is a program for a terminal or a window, whatever else it holds. */
export function hasOwnInterface({ facts }: AppFile): boolean {
  return readsArguments(facts) || facts.calls.some(({ callee, name }) => callee === "input" || WINDOW_LOOP.test(name));
}

/** Whether running the file starts something that lasts, such as a server or a main loop. */
export function startsItself({ facts, reached }: Pick<AppFile, "facts" | "reached">): boolean {
  if (facts.hasMainGuard || facts.hasMainLoop) return true;
  const isStarter = ({ name }: Call) => STARTS_PROGRAM.test(name) || WINDOW_LOOP.test(name);
  const startingFunctions = reached.flatMap(({ calls }) => calls.filter(isStarter).map(({ place }) => place.scope));
  return facts.calls.some((call) => !call.place.scope && (isStarter(call) || startingFunctions.includes(call.name)));
}

/** The file's variable that holds an instance of the class, or the result of a function that makes one. */
export function instanceOf(file: AppFile, type: RegExp): string | undefined {
  const factories = callsTo(file, type).map(({ place }) => place.scope);
  const isInstance = ({ kind, result, place }: Binding) =>
    kind === "variable" &&
    !place.scope &&
    !place.isInMainGuard &&
    result &&
    (type.test(result.callee) || factories.includes(result.name));
  const imported = file.facts.imports.flatMap(({ names, place }) => (place.scope ? [] : names));
  const isImported = (name: string) =>
    file.reached.some(({ bindings }) => bindings.some((each) => each.name === name && isInstance(each)));
  return file.facts.bindings.find(isInstance)?.name ?? imported.find(isImported);
}

/** The folder from which the file's own imports work, and its name as a module from there. */
export function asModule({ path, facts, paths }: AppFile): { folder: string; module: string } {
  const modules = facts.imports.map(({ module }) => module);
  const absolute = modules.filter((module) => !module.startsWith("."));
  const stem = path.replace(/(\/__init__)?\.py$/, "");
  const isImportedFrom = (folder: string) =>
    absolute
      .map((module) => posix.join(folder, topModule(module)))
      .some((top) => paths.some((each) => each === `${top}.py` || each.startsWith(`${top}/`)));
  let folder = posix.dirname(stem);
  // A relative import needs the file's folder to be a package. The stem of an `__init__.py` is already that folder.
  if (absolute.length < modules.length && posix.basename(path) !== "__init__.py") folder = posix.dirname(folder);
  while (folder !== "." && folder !== "src" && !isImportedFrom(folder)) folder = posix.dirname(folder);
  return { folder, module: posix.relative(folder, stem).replaceAll("/", ".") };
}
