import { WRITABLE_HOME_HINT, UserError } from "../../common/errors.ts";
import type { Home } from "./home.ts";

const WINDOWS = process.platform === "win32";

/** The shared cache's name when it lies in the same folder as the installations. */
export const CACHE_FOLDER = "uvbox-cache";

/** What this process may do with an installation, which depends on who owns it. */
export interface Access {
  isWritable: boolean;
  isForAllUsers: boolean;
  checksForUpdates: boolean;
  /** The mode of the state, and of the other files that every start reads. */
  fileMode: number;
  /** As `self info` shows it. */
  status: string;
}

const USER = { isWritable: true, isForAllUsers: false, checksForUpdates: true, fileMode: 0o600, status: "installed" };
const MACHINE = { ...USER, isForAllUsers: true, fileMode: 0o644, status: "installed for all users" };

export const ACCESS = {
  user: USER,
  /** Left in another user's home by `sudo -E`. The first update moves it to the user's own home. */
  foreignHome: { ...USER, isWritable: false },
  /** The installation for all users, as root sees it. */
  machine: MACHINE,
  machineReadOnly: { ...MACHINE, isWritable: false, checksForUpdates: false },
} satisfies Record<string, Access>;

/** An installation's folders, and what this process may do there. */
export interface Layout extends Access {
  /** The user's home, where the other paths derive from it. */
  userHome?: string;
  /** Holds every app's folder. */
  root: string;
  /** Whether `root` is the executable's `NAME-data`, which no other app shares. */
  isPortable?: boolean;
  /** Shared by all apps. */
  cache: string;
  /** This installation. */
  app: string;
  state: string;
  lock: string;
  /** Its modification time is that of the last check for updates. */
  lastCheck: string;
  uv: string;
  python: string;
  configuration: string;
  tools: string;
  /** A file that lists the path of every environment, removed ones included. */
  formerPaths: string;
  /** The payloads of signed releases. */
  releases: string;
  /** Temporary files of the process that holds the lock. */
  scratch: string;
}

export function under(...parts: string[]): string {
  return parts.join(WINDOWS ? "\\" : "/");
}

type Roots = Pick<Layout, "userHome" | "root" | "isPortable" | "cache">;

export function noHomeError(): UserError {
  return new UserError("there is no home folder: neither the variables nor the account name one", WRITABLE_HOME_HINT);
}

function rootsIn({ home, data: xdgData, cache: xdgCache, chosen, isPortable }: Home): Roots {
  if (chosen !== undefined) return { root: chosen, isPortable, cache: under(chosen, CACHE_FOLDER) };
  const data = xdgData ?? (home === undefined || WINDOWS ? home : under(home, ".local", "share"));
  if (data === undefined) throw noHomeError();
  const root = under(data, "uvbox");
  const caches = xdgCache ?? (home === undefined || WINDOWS ? undefined : under(home, ".cache"));
  const cache = caches === undefined ? under(root, CACHE_FOLDER) : under(caches, "uvbox");
  // With both XDG variables on one folder, cleaning the cache must not take the apps with it.
  return {
    userHome: xdgData === undefined ? home : undefined,
    root,
    cache: cache === root ? under(root, CACHE_FOLDER) : cache,
  };
}

export function layoutIn(home: Home, identifier: string): Layout {
  return layoutUnder(rootsIn(home), identifier);
}

export function layoutUnder({ userHome, root, isPortable, cache }: Roots, identifier: string): Layout {
  const app = under(root, identifier);
  return {
    ...USER,
    userHome,
    root,
    isPortable,
    cache,
    app,
    state: under(app, "state.json"),
    lock: under(app, "lock"),
    lastCheck: under(app, "last-check"),
    uv: under(app, "uv"),
    python: under(app, "python"),
    configuration: under(app, "configuration"),
    tools: under(app, "tools"),
    formerPaths: under(app, "environments.txt"),
    releases: under(app, "releases"),
    scratch: under(app, "scratch"),
  };
}
