import { chmodSync, chownSync, lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";

export const USER = 54321;

/** The command, on a machine whose only account is root, with this home. */
export function withRootsHome(w, home, ...command) {
  const passwd = w.write({ passwd: `root:x:0:0::${home}:/bin/sh\n` }, w.root);
  return ["unshare", "-m", "sh", "-c", 'mount --bind "$0" /etc/passwd && exec "$@"', passwd, ...command];
}

/** The command, run by an ordinary user who has no account. */
export function asUser(w, ...command) {
  chmodSync(w.root, 0o755);
  return ["setpriv", `--reuid=${USER}`, `--regid=${USER}`, "--clear-groups", ...command];
}

export function giveHomeToUser(w) {
  chownSync(w.home, USER, USER);
}

export function ownersIn(folder) {
  return [...new Set(readdirSync(folder, { recursive: true }).map((name) => lstatSync(join(folder, name)).uid))];
}
