import { posix } from "node:path";
import type { Binding, Call, Facts } from "../python/facts.ts";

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

const STARTS_PROGRAM = /^(main|mainloop|exec_?|launch|run|run_server|run_simple|serve|serve_forever|start)$/;

/** The calls, in any reached file, of a function whose dotted name matches. */
export const callsTo = ({ reached }: Pick<AppFile, "reached">, callee: RegExp): Call[] =>
  reached.flatMap(({ calls }) => calls.filter((call) => callee.test(call.callee)));

export const importsAny = ({ reached }: AppFile, module: RegExp) =>
  reached.some(({ imports }) =>
    imports.some((each) => each.names.concat("").some((name) => module.test(`${each.module}.${name}`))),
  );

/** Whether running the file starts something that lasts, such as a server or a main loop. */
export function startsItself({ facts, reached }: Pick<AppFile, "facts" | "reached">): boolean {
  const starters = reached.flatMap(({ calls }) => calls.filter(({ name }) => STARTS_PROGRAM.test(name)));
  const starts = (call: Call) => starters.some((each) => each === call || each.place.scope === call.name);
  return !!(facts.hasMainGuard || facts.hasMainLoop) || facts.calls.some((call) => !call.place.scope && starts(call));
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
  const stem = path.replace(/(\/__init__)?\.py$/, "");
  const isImportedFrom = (folder: string) =>
    modules.some((module) => {
      const top = posix.join(folder, module.split(".")[0] || "\0");
      return paths.some((each) => each === `${top}.py` || each.startsWith(`${top}/`));
    });
  let folder = posix.dirname(stem);
  if (modules.some((module) => module.startsWith(".")) && stem === path.slice(0, -3)) folder = posix.dirname(folder);
  while (folder !== "." && folder !== "src" && !isImportedFrom(folder)) folder = posix.dirname(folder);
  return { folder, module: posix.relative(folder, stem).replaceAll("/", ".") };
}
