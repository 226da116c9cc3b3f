import { absoluteVariable } from "../../common/variables.ts";
import { ownership } from "./quick-files.ts";

const WINDOWS = process.platform === "win32";
export const WRITABLE_BY_OTHERS = 0o022;

/** The folders that the user's variables name. */
export interface Home {
  /** `HOME`, or on Windows `LOCALAPPDATA`. */
  home?: string;
  data?: string;
  cache?: string;
  /** `UVBOX_HOME`, or a portable executable's `NAME-data`. */
  chosen?: string;
  isPortable?: boolean;
}

export function parentOf(path: string): string {
  return path.slice(0, Math.max(1, path.lastIndexOf("/")));
}

/** The home folder in the system's user database, which ignores `HOME`. */
function accountHome(): string | undefined {
  try {
    const { homedir } = (require("node:os") as typeof import("node:os")).userInfo();
    return homedir ? (WINDOWS ? `${homedir}\\AppData\\Local` : homedir) : undefined;
  } catch {
    return process.geteuid?.() === 0 ? "/root" : undefined;
  }
}

/** A folder of root's that others may write, such as `/tmp`, does not count. */
function isOwnedByAnotherUser(folder: string): boolean {
  const found = ownership(folder);
  if (!found) return false;
  return found.owner !== process.geteuid?.() && !(found.owner === 0 && found.mode & WRITABLE_BY_OTHERS);
}

function isInAnotherUsersFolder(path: string): boolean {
  let existing = path;
  while (existing !== "/" && !ownership(existing)) existing = parentOf(existing);
  return isOwnedByAnotherUser(existing);
}

/** Under `sudo -E` these may be another user's folders; see `effectiveHome`. */
export function homeFromEnvironment(): Home {
  const chosen = process.env.UVBOX_HOME;
  return {
    home: absoluteVariable(WINDOWS ? "LOCALAPPDATA" : "HOME"),
    data: absoluteVariable("XDG_DATA_HOME"),
    cache: absoluteVariable("XDG_CACHE_HOME"),
    chosen: chosen
      ? (absoluteVariable("UVBOX_HOME") ?? (require("node:path") as typeof import("node:path")).resolve(chosen))
      : undefined,
  };
}

/**
 * `sudo -E` keeps the variables of the user who called it, so this drops the folders that belong to another user.
 * Where nothing changes, the result is `given` itself.
 */
export function effectiveHome(given: Home): Home {
  const { home, data, cache, chosen } = given;
  if (WINDOWS) return home === undefined ? { ...given, home: accountHome() } : given;
  const isForeignHome = home !== undefined && isOwnedByAnotherUser(home);
  const own = home === undefined || isForeignHome ? (accountHome() ?? home) : home;
  const mayBeSudo = own !== home || process.geteuid?.() === 0;
  const keep = (path: string | undefined) =>
    path !== undefined && mayBeSudo && isInAnotherUsersFolder(path) ? undefined : path;
  const isInForeignHome =
    isForeignHome && own !== home && home !== "" && chosen?.startsWith(`${home}/`) && ownership(home)?.owner !== 0;
  const result = { home: own, data: keep(data), cache: keep(cache), chosen: isInForeignHome ? undefined : chosen };
  return own === home && result.data === data && result.cache === cache ? given : result;
}
