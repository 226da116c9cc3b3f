import { ANOTHER_HOME, UserError } from "../../common/errors.ts";
import { absoluteVariable } from "../../common/variables.ts";

const WINDOWS = process.platform === "win32";

/** Names the shared cache where it stands beside the installations. */
export const CACHE_FOLDER = "uvbox-cache";

export interface Layout {
  /** The user's home, where the other paths derive from it. */
  userHome?: string;
  /** Holds every app's folder. */
  root: string;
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
  /** For the holder of the lock. */
  scratch: string;
}

export function under(...parts: string[]): string {
  return parts.join(WINDOWS ? "\\" : "/");
}

function roots(): Pick<Layout, "userHome" | "root" | "cache"> {
  const chosen = process.env.UVBOX_HOME;
  if (chosen) {
    const root = absoluteVariable("UVBOX_HOME") ?? (require("node:path") as typeof import("node:path")).resolve(chosen);
    return { root, cache: under(root, CACHE_FOLDER) };
  }
  const homeVariable = WINDOWS ? "LOCALAPPDATA" : "HOME";
  const home = absoluteVariable(homeVariable);
  const xdgData = absoluteVariable("XDG_DATA_HOME");
  const data = xdgData ?? (home === undefined || WINDOWS ? home : under(home, ".local", "share"));
  if (data === undefined) throw new UserError(`there is no home folder: \`${homeVariable}\` names none`, ANOTHER_HOME);
  const root = under(data, "uvbox");
  const caches =
    absoluteVariable("XDG_CACHE_HOME") ?? (home === undefined || WINDOWS ? undefined : under(home, ".cache"));
  const cache = caches === undefined ? under(root, CACHE_FOLDER) : under(caches, "uvbox");
  // With both XDG variables on one folder, cleaning the cache must not take the apps with it.
  return {
    userHome: xdgData === undefined ? home : undefined,
    root,
    cache: cache === root ? under(root, CACHE_FOLDER) : cache,
  };
}

export function layoutOf(identifier: string): Layout {
  const shared = roots();
  const app = under(shared.root, identifier);
  return {
    ...shared,
    app,
    state: under(app, "state.json"),
    lock: under(app, "lock"),
    lastCheck: under(app, "last-check"),
    uv: under(app, "uv"),
    python: under(app, "python"),
    configuration: under(app, "configuration"),
    tools: under(app, "tools"),
    scratch: under(app, "scratch"),
  };
}
