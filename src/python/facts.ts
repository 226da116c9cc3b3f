import type { Table } from "../config/toml.ts";

// What one Python file says, as plain data. A value that is not written out in place is `undefined`.

/** Where in a file something stands. */
export interface Place {
  /** In a block that may not run, or whose failure may be caught. The block of a main guard is none. */
  isConditional?: boolean;
  isInMainGuard?: boolean;
  isInTry?: boolean;
  isInFunction?: boolean;
  /** The name of the innermost function or class around it. */
  scope?: string;
  /** The innermost call that it is passed to. */
  call?: Call;
}

export interface Import {
  /** Dotted, with a leading dot for each level of a relative import. */
  module: string;
  /** What `from` takes out of the module. */
  names: string[];
  place: Place;
}

/** A use of a name. It is dotted, and counts from its import: after `from sys import argv`, `sys.argv[0]`. */
export interface Reference {
  name: string;
  place: Place;
}

export interface Call {
  /** The function's name as a reference gives it, and the last part of that. */
  callee: string;
  name: string;
  args: unknown[];
  keywords: Table;
  place: Place;
}

/** A name that is given a value: `name = 1`, `f(name=1)`, or `{"name": 1}` and `table["name"] = 1`. */
export interface Binding {
  kind: "variable" | "keyword" | "key";
  name: string;
  value: unknown;
  isTuple: boolean;
  /** The call whose result it gets. */
  result?: Call;
  place: Place;
}

/** A string that is no docstring. Each field of an f-string stands as `{}`. */
export interface Text {
  value: string;
  /** Whether it follows a `+` or a `/`. */
  isAppended: boolean;
  place: Place;
}

export interface Facts {
  imports: Import[];
  references: Reference[];
  calls: Call[];
  bindings: Binding[];
  texts: Text[];
  /** The names of its functions and classes. */
  definitions: string[];
  hasMainGuard?: boolean;
  /** Whether there is a `while` outside every function. */
  hasMainLoop?: boolean;
  isPython2?: boolean;
  /** Whether an f-string's field holds the string's own quote, which Python allows from 3.12 on. */
  nestsQuotes?: boolean;
}

/** Whether something runs whenever its file is imported. */
export const runsOnImport = ({ scope, isInMainGuard, isConditional }: Place) =>
  !scope && !isInMainGuard && !isConditional;

export const topModule = (module: string) => module.split(".")[0] as string;

/** The top-level modules that a file imports with no condition. `onLoad` leaves out what its functions import. */
export function importedModules({ imports }: Facts, onLoad = false): string[] {
  const certain = imports.filter(({ place }) => !place.isConditional && !(onLoad && place.isInFunction));
  return [...new Set(certain.map(({ module }) => topModule(module)))].filter(Boolean);
}

/** Whether a word is a part of any import, name or binding of the file, or is one of its strings. */
export function mentions({ imports, references, bindings, texts }: Facts, word: string): boolean {
  const names = [...references, ...bindings].map(({ name }) => name).concat(imports.map(({ module }) => module));
  return names.some((name) => name.split(/\W/).includes(word)) || texts.some(({ value }) => value === word);
}

/** Whether the file reads its command line. A Qt app that only hands it on does not. */
export function readsArguments({ imports, references }: Facts): boolean {
  const isRead = ({ name, place }: Reference) =>
    /^sys\.argv(?!\[0\])/.test(name) && !/Application$/.test(place.call?.name ?? "");
  return (
    references.some(isRead) ||
    imports.some(({ module }) => /^(argparse|click|typer|fire|docopt|optparse|getopt)\b/.test(module))
  );
}

/** The calls that something is passed to, from the innermost outwards. */
export function callsAround({ call }: Place): Call[] {
  return call ? [call, ...callsAround(call.place)] : [];
}
