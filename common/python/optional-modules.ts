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

const REMOVED_IN = {
  "3.12": "asynchat asyncore distutils imp smtpd",
  "3.13":
    "aifc audioop cgi cgitb chunk crypt imghdr lib2to3 mailcap nis nntplib ossaudiodev pipes sndhdr spwd sunau telnetlib uu xdrlib",
};

/** The first Python that no longer has a module. */
export function removedIn(module: string): string | undefined {
  return Object.entries(REMOVED_IN).find(([, names]) => names.split(" ").includes(module))?.[0];
}

/** Whether a range of Pythons holds one from before a removal. */
export function reachesBefore(range: string, removal: string | undefined): boolean {
  return !!removal && pythonMatches(`3.${Number(removal.split(".")[1]) - 1}.99`, range);
}
