import { homedir } from "node:os";
import { join } from "node:path";
import { homeFromEnvironment, effectiveHome } from "../warm/home.ts";

/** Where freedesktop's menus and the shells look for a user's files. `UVBOX_HOME` does not move it. */
export function userDataFolder(): string {
  const { data, home = homedir() } = effectiveHome(homeFromEnvironment());
  return data ?? join(home, ".local", "share");
}
