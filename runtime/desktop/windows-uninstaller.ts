import { existsSync } from "node:fs";
import { basename } from "node:path";
import { step } from "../../common/events.ts";
import { remove } from "../../common/files.ts";
import { print } from "../../common/messages.ts";
import type { Desktop } from "../../common/payload/manifest.ts";
import type { App } from "../app.ts";
import { KEEP_FILES_FLAG, removal } from "../self/remove.ts";
import { assertNotRunning } from "../store/app-files/copy.ts";
import { listAppFiles } from "../store/app-files/inventory.ts";
import { generationFolders } from "../store/generations.ts";
import type { Layout } from "../warm/layout.ts";
import type { Screen } from "../window/screen.ts";
import { ownProgramFolder } from "./installed-copy.ts";
import { deleteOnceEnded, ProgramFolder } from "./program-folder.ts";
import { withSetupLock } from "./setup-lock.ts";
import { removeAssociations } from "./windows-associations.ts";
import { deleteUninstallEntry } from "./windows-shell.ts";

const MAX_FILES_SHOWN = 8;

async function askToDelete({ name }: Desktop, files: string[], screen: Screen | undefined): Promise<boolean> {
  const more = files.length > MAX_FILES_SHOWN ? [`and ${files.length - MAX_FILES_SHOWN} more`] : [];
  const list = [...files.slice(0, MAX_FILES_SHOWN).map((path) => basename(path)), ...more].join("\n");
  const text = `${name} has saved these files:\n\n${list}\n\nIf you keep them, ${name} finds them when it is installed in the same place again.`;
  const answer = await screen?.show({ text, buttons: ["Keep them", "Delete them", "Cancel"] });
  if (answer === "Cancel") process.exit(1);
  return answer === "Delete them";
}

export async function removeInstallations(app: App, layouts: Layout[], files: "keep files" | "delete files") {
  for (const layout of layouts.filter(({ app: folder }) => existsSync(folder)))
    await removal.run({ ...app, layout }, [files === "keep files" ? KEEP_FILES_FLAG : "--yes"]);
}

/** Returns the last word, and the programs that cannot be deleted yet. */
async function uninstall(app: App, desktop: Desktop, screen: Screen | undefined) {
  const folder = ownProgramFolder(app.executable.manifest) ?? ProgramFolder.current(app.executable.manifest);
  const own = folder.installation();
  const layouts = [...folder.recordedInstallations().filter((each) => each.app !== own.app), own];
  await assertNotRunning(layouts, desktop.name);
  const files = listAppFiles(layouts.flatMap(generationFolders));
  const deletes = files.length > 0 && (await askToDelete(desktop, files, screen));
  step(`Removing ${desktop.name}`, "remove");
  await removeInstallations(app, layouts, deletes ? "delete files" : "keep files");
  folder.shortcuts().forEach(remove);
  removeAssociations(desktop);
  deleteUninstallEntry(desktop.id);
  const kept = files.length > 0 && !deletes ? `\n\nYour files stay in ${own.root}` : "";
  return { text: `${desktop.name} has been removed from this computer.${kept}`, running: folder.remove() };
}

/** Removes what the setup programs added. The app's own files stay, unless the user agrees. */
export async function runUninstaller(app: App, desktop: Desktop, screen: Screen | undefined): Promise<void> {
  const { text, running } = await withSetupLock(desktop, () => uninstall(app, desktop, screen));
  print(text);
  screen?.closeProgress();
  await screen?.show({ text, buttons: ["OK"] });
  running.forEach(deleteOnceEnded);
}
