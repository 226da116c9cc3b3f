import { DROPPED_MODULES, minorNumber, PYTHONS } from "./minors.ts";
import { pythonMatches } from "./version.ts";

// The standard modules that a working Python may lack.

/** Modules that some builds of Python omit, or that some systems package separately. Each maps to the module to probe. */
export const OPTIONAL_MODULES: Record<string, string> = {
  ...Object.fromEntries(
    "bz2 ctypes curses ensurepip lzma readline sqlite3 ssl tkinter zlib".split(" ").map((name) => [name, name]),
  ),
  gzip: "zlib",
  idlelib: "tkinter",
  turtle: "tkinter",
};

export const NOT_ON_WINDOWS = ["curses", "readline", "crypt", "nis", "spwd", "ossaudiodev"];

/** The versions of setuptools that have `SETUPTOOLS_MODULES`, which old packages import without asking for them. */
export const OLD_SETUPTOOLS = { specifier: "<80", newest: "79.0.1" };
export const SETUPTOOLS_MODULES = ["distutils", "pkg_resources"];

/** The first Python that no longer has a module. */
export function removedIn(module: string): string | undefined {
  return PYTHONS.find((minor) => DROPPED_MODULES[minor]?.match(/\w+/g)?.includes(module));
}

/** Whether a range of Pythons holds one from before a removal. */
export function reachesBefore(range: string, removal: string | undefined): boolean {
  return !!removal && pythonMatches(`3.${minorNumber(removal) - 1}.99`, range);
}
