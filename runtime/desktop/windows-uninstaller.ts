import { existsSync, rmdirSync, unlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { bestEffort } from "../../common/best-effort.ts";
import { isSilent } from "../../common/desktop.ts";
import { UserError } from "../../common/errors.ts";
import { step } from "../../common/events.ts";
import { listFolder, remove, rename, uniqueName } from "../../common/files.ts";
import type { Desktop } from "../../common/payload/manifest.ts";
import { ownApp, type App } from "../app.ts";
import { KEEP_FILES_FLAG, removal } from "../self/remove.ts";
import { listAppFiles } from "../store/app-files/inventory.ts";
import { generationFolders } from "../store/generations.ts";
import { generationsInUse } from "../store/in-use.ts";
import { layoutUnder, type Layout } from "../warm/layout.ts";
import { askInBox } from "../window/message-box.ts";
import { programFolder, readSetupRecord } from "./program-folder.ts";
import { removeAssociations } from "./windows-associations.ts";
import { deleteUninstallEntry, startDetached } from "./windows-shell.ts";

const MAX_FILES_SHOWN = 8;

const ownFiles = (layout: Layout) => listAppFiles(generationFolders(layout));

function askToDelete({ name }: Desktop, files: string[], kept: Layout[]): "yes" | "no" | "cancel" {
  const more = files.length > MAX_FILES_SHOWN ? [`and ${files.length - MAX_FILES_SHOWN} more`] : [];
  const list = [...files.slice(0, MAX_FILES_SHOWN).map((path) => basename(path)), ...more].join("\n");
  const otherwise = `If not, they stay in ${kept[0]?.app}, and ${name} finds them when it is installed again.`;
  return askInBox(`Uninstall ${name}`, `${name} has saved these files:\n\n${list}\n\nDelete them too? ${otherwise}`);
}

/** A running program cannot be deleted. It is moved out of its folder, and `cmd` deletes it once it has ended. */
function removeProgramFolder(folder: string): void {
  const parent = dirname(folder);
  for (const path of listFolder(folder).map((name) => join(folder, name))) {
    try {
      unlinkSync(path);
    } catch {
      const moved = `uvbox-${uniqueName()}.tmp`;
      rename(path, join(parent, moved));
      const retry = `for /l %i in (1,1,30) do if exist ${moved} (ping -n 2 127.0.0.1 & del ${moved})`;
      startDetached(
        join(process.env.SYSTEMROOT ?? "C:\\Windows", "System32", "cmd.exe"),
        `/d /c ${retry}`,
        parent,
        "hidden",
      );
    }
  }
  // Windows may start an uninstaller in the program's folder, which could then not be deleted.
  process.chdir(parent);
  bestEffort(() => rmdirSync(folder));
}

/** Removes what the setup programs added. The app's own files stay, unless the user agrees. */
export async function runUninstaller(opened: App, desktop: Desktop, args: string[]): Promise<void> {
  const app = ownApp(opened);
  const { shortcut, desktopShortcut, identifiers } = readSetupRecord(desktop);
  const layouts = [...new Set([...identifiers, basename(app.layout.app)])].map((each) => layoutUnder(app.layout, each));
  if ((await generationsInUse(layouts.flatMap(generationFolders))).length > 0)
    throw new UserError(`${desktop.name} is running`, "close it, then uninstall again");
  const withFiles = layouts.filter((layout) => ownFiles(layout).length > 0);
  const asks = withFiles.length > 0 && !isSilent(app.executable.manifest, args);
  const answer = asks ? askToDelete(desktop, withFiles.flatMap(ownFiles), withFiles) : "no";
  if (answer === "cancel") process.exit(1);
  step(`Removing ${desktop.name}`, "remove");
  for (const layout of layouts.filter(({ app: folder }) => existsSync(folder)))
    await removal.run({ ...app, layout }, [answer === "no" ? KEEP_FILES_FLAG : "--yes"]);
  for (const path of [shortcut, desktopShortcut]) if (path) remove(path);
  removeAssociations(desktop);
  deleteUninstallEntry(desktop.id);
  removeProgramFolder(programFolder(desktop));
}
