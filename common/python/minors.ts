import { pythonMatches } from "./version.ts";

/** Each released Python that uv can provide, with the standard modules that it dropped. A new Python is a new row. */
export const DROPPED_MODULES: Record<string, string> = {
  "3.8": "",
  "3.9": "",
  "3.10": "",
  "3.11": "",
  "3.12": "asynchat asyncore distutils imp smtpd",
  "3.13":
    "aifc audioop cgi cgitb chunk crypt imghdr lib2to3 mailcap nis nntplib ossaudiodev pipes sndhdr spwd sunau telnetlib uu xdrlib",
  "3.14": "",
  "3.15": "",
};

/** Oldest first. */
export const PYTHONS = Object.keys(DROPPED_MODULES);
export const OLDEST_PYTHON = PYTHONS[0] as string;
/** The Pythons that upstream still maintains, and the one that it has last retired. */
export const CURRENT_PYTHONS = PYTHONS.slice(-6);
/** Old enough for nearly every package to have wheels for it. */
export const COMMON_PYTHON = PYTHONS.at(-3) as string;
/** A lock that we make starts at `from`, and is checked at `to`. Identifiers depend on both, so they never change. */
export const LOCKED_PYTHONS = { from: "3.9", to: "3.14" };

export const minorNumber = (version: string) => Number(version.split(".")[1]);

/** The minor versions from this one on. An executable outlives the table, so five unreleased ones are included. */
export function minorsFrom(oldest = OLDEST_PYTHON): string[] {
  const [first, last] = [minorNumber(oldest), minorNumber(PYTHONS.at(-1) as string) + 5];
  return Array.from({ length: last - first + 1 }, (_, at) => `3.${first + at}`);
}

/** Stands for the newest patch release of a minor version. */
export const lastPatch = (minor: string) => `3.${minorNumber(minor)}.99`;

/** The first and the last patch release of each minor version from `oldest` on, where the range allows them. */
export function pythonsIn(range = "", oldest?: string): string[] {
  return minorsFrom(oldest)
    .flatMap((minor) => [`${minor}.0`, lastPatch(minor)])
    .filter((version) => pythonMatches(version, range));
}
