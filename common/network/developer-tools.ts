import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { isFile } from "../files.ts";

/**
 * On a Mac with no developer tools, `python3`, `git` and `install_name_tool` in `/usr/bin` are stubs that open
 * Apple's install dialog, and uv runs the first and the last unasked. Gives variables under which they are not found.
 */
export function withoutAppleStubs(environment: Record<string, string>, stubs = "/usr/bin"): Record<string, string> {
  const select = join(stubs, "xcode-select");
  if (!isFile(select) || Bun.spawnSync([select, "-p"], { stdio: ["ignore", "ignore", "ignore"] }).success)
    return environment;
  const leadsToStubs = (folder: string) => existsSync(folder) && realpathSync(folder) === realpathSync(stubs);
  const others = (environment.PATH ?? "").split(":").filter((folder) => folder && !leadsToStubs(folder));
  // With an empty `PATH` the system's default applies, and that has `/usr/bin`.
  const PATH = others.join(":") || "/var/empty";
  return { ...environment, PATH, UV_PYTHON_SEARCH_PATH: PATH };
}
