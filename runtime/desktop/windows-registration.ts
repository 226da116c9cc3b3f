import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { appUserModelId, DESKTOP_FLAG, desktopFileName } from "../../common/desktop.ts";
import { remove } from "../../common/files.ts";
import type { Desktop } from "../../common/payload/manifest.ts";
import type { ProgramFolder } from "./program-folder.ts";
import { setAssociations } from "./windows-associations.ts";
import { desktopFolder, startMenuFolder, writeShortcut, writeUninstallEntry } from "./windows-shell.ts";

/** If another program's shortcut already has the app's name, the id is added to ours. */
function shortcutPath(desktop: Desktop, folder: string, ours: string[]): string {
  const plain = join(folder, `${desktopFileName(desktop)}.lnk`);
  return existsSync(plain) && !ours.includes(plain) ? plain.replace(/\.lnk$/, ` (${desktop.id}).lnk`) : plain;
}

/** Adds the entry under Installed apps, the shortcuts and the associations. `before` are the shortcuts so far. */
export async function register(folder: ProgramFolder, desktop: Desktop, before: string[]): Promise<void> {
  const { program } = folder;
  await folder.updateRecord({
    shortcut: shortcutPath(desktop, startMenuFolder(), before),
    desktopShortcut: desktop.desktopShortcut ? shortcutPath(desktop, desktopFolder(), before) : undefined,
  });
  const uninstall = `"${program}" ${DESKTOP_FLAG.uninstall}`;
  writeUninstallEntry(desktop.id, {
    DisplayName: desktop.name,
    DisplayIcon: program,
    Publisher: desktop.publisher,
    Comments: desktop.description,
    URLInfoAbout: desktop.homepage,
    InstallLocation: folder.path,
    UninstallString: uninstall,
    QuietUninstallString: `${uninstall} /S`,
    NoModify: 1,
    NoRepair: 1,
  });
  const shortcuts = folder.shortcuts();
  for (const path of before) if (!shortcuts.includes(path)) remove(path);
  const identity = { appId: appUserModelId(desktop), description: desktop.description };
  for (const path of shortcuts)
    writeShortcut(path, { program, args: DESKTOP_FLAG.start, folder: homedir(), ...identity });
  setAssociations(desktop, program);
}
