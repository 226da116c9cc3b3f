import { fileURLToPath } from "node:url";
import { UserError } from "../../common/user-error.js";
import { BUN_VERSION, pinnedBun } from "../../targets/pinned-bun.js";

/**
 * The program and arguments that run a file of `src/` under the pinned Bun.
 * @param {string} file
 * @returns {[program: string, args: string[]]}
 */
export function bunCommand(file) {
  const bun = pinnedBun();
  if (!bun) {
    throw new UserError(
      `Bun ${BUN_VERSION}, which uvbox installs for itself, is missing`,
      "install uvbox again, without leaving out optional dependencies",
    );
  }
  const path = (/** @type {string} */ name) => fileURLToPath(new URL(`../${name}`, import.meta.url));
  // The publisher's `.env` and `bunfig.toml` are their project's business.
  return [bun, ["--no-env-file", `--config=${path("../bunfig.toml")}`, path(file)]];
}
