import { shellWord } from "../shell.ts";

/** `self` is the installed executable with its `self` word, quoted. */
type Script = (self: string) => string[];

/** Under sudo, root may inherit variables that point into the calling user's home. */
const UNSET_USER_FOLDERS = "unset XDG_DATA_HOME XDG_CACHE_HOME UVBOX_HOME";

/** dpkg passes `remove`, and rpm the number of versions that will remain. */
const preRemove: Script = (self) => [
  "# Deletes what the app installed for all users, for root, and for the user who ran sudo. Its own files stay.",
  'case "${1:-remove}" in remove | purge | 0) ;; *) exit 0 ;; esac',
  `HOME="\${HOME:-/root}" ${self} remove --keep-files </dev/null || true`,
  UNSET_USER_FOLDERS,
  `${self} remove --keep-files --system </dev/null || true`,
  'if [ -n "${SUDO_USER:-}" ] && command -v runuser >/dev/null; then',
  `  runuser -u "$SUDO_USER" -- ${self} remove --keep-files </dev/null || true`,
  "fi",
];

const postInstall: Script = (self) => [
  "# Sets the app up for all users. Where that fails, each user's first run sets it up for them.",
  UNSET_USER_FOLDERS,
  `${self} install --system </dev/null && ${self} cache prune --yes --system </dev/null >/dev/null || true`,
];

/** The scripts that uvbox supplies where an nfpm configuration names them and the project has none, by nfpm's key. */
export const SUPPLIED_SCRIPTS: Record<string, { file: string; lines: Script }> = {
  preremove: { file: "pre_remove.sh", lines: preRemove },
  postinstall: { file: "post_install.sh", lines: postInstall },
};

export function packageScript(lines: Script, installedPath: string | undefined, selfCommand: string | false): string {
  const body = installedPath && selfCommand ? lines(`${shellWord(installedPath)} ${shellWord(selfCommand)}`) : [];
  return `${["#!/bin/sh", ...body, "exit 0"].join("\n")}\n`;
}
