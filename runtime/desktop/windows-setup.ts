import { existsSync, statSync, unlinkSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";
import { bestEffort } from "../../common/best-effort.ts";
import { appUserModelId, DESKTOP_FLAG, desktopFileName, isSilent, shownVersion } from "../../common/desktop.ts";
import { UserError } from "../../common/errors.ts";
import { step, warn } from "../../common/events.ts";
import { listFolder, publish, readChunks, remove, rename, uniqueName, writeChunks } from "../../common/files.ts";
import { summarize } from "../../common/messages.ts";
import type { Desktop } from "../../common/payload/manifest.ts";
import { ownApp, type App } from "../app.ts";
import { ensureInstalled } from "../lifecycle/ensure.ts";
import { update } from "../self/update.ts";
import { isThisExecutable, readLinks } from "../store/links.ts";
import { programFolder, readSetupRecord, RECORD_FILE, writeSetupRecord } from "./program-folder.ts";
import { refreshAssociations, setAssociations } from "./windows-associations.ts";
import { desktopFolder, startDetached, startMenuFolder, writeShortcut, writeUninstallEntry } from "./windows-shell.ts";

function programPath({ executable }: App, desktop: Desktop): string {
  return join(programFolder(desktop), `${executable.manifest.name}.exe`);
}

/** The setup program and the app are the same file. It acts as the app at the paths that setup or `self link` made. */
export function isInstalledCopy(app: App, desktop: Desktop): boolean {
  return [programPath(app, desktop), ...Object.keys(readLinks(app.own ?? app.layout))].some(isThisExecutable);
}

/** Keeps the version under Installed apps, the file types and the URL schemes in step with signed updates. */
export function recordVersion(app: App, desktop: Desktop): void {
  const program = programPath(app, desktop);
  if (!app.manifest.release || !isThisExecutable(program)) return;
  const { fileTypes, urlSchemes } = app.manifest.desktop ?? {};
  bestEffort(() => writeUninstallEntry(desktop.id, { DisplayVersion: app.manifest.releaseVersion }));
  bestEffort(() => refreshAssociations({ ...desktop, fileTypes, urlSchemes }, program));
}

/** Windows cannot replace a running program, so the old one is renamed. A later setup or the uninstaller deletes it. */
async function copyProgram(path: string): Promise<void> {
  await publish(path, async (draft) => {
    // `copyFile` would also copy the Mark of the Web, and SmartScreen would then ask at every start.
    await writeChunks(draft, readChunks(process.execPath), 0o755);
    if (existsSync(path)) rename(path, `${path}.${uniqueName()}.old`);
  });
  const leftovers = listFolder(dirname(path)).filter((name) => ![basename(path), RECORD_FILE].includes(name));
  for (const name of leftovers) bestEffort(() => unlinkSync(join(dirname(path), name)));
}

/** If another program's shortcut already has the app's name, the id is added to ours. */
function shortcutPath(desktop: Desktop, folder: string, ours: string | undefined): string {
  const plain = join(folder, `${desktopFileName(desktop)}.lnk`);
  return existsSync(plain) && plain !== ours ? plain.replace(/\.lnk$/, ` (${desktop.id}).lnk`) : plain;
}

/** Installs the app. One that follows an index keeps its identifier when rebuilt, so it is updated here too. */
async function setUp(opened: App): Promise<App> {
  const { app, action } = await ensureInstalled(opened);
  if (action === "run" && app.manifest.recipe.remote && !app.manifest.release)
    await Promise.resolve(update.run(ownApp(app), [])).catch((error: unknown) => warn(summarize(error)));
  return app;
}

/** Installs for this user, or upgrades. The app is set up first, so that a failure leaves the menu as it was. */
export async function runSetup(opened: App, desktop: Desktop, args: string[]): Promise<void> {
  const { manifest } = opened.executable;
  const silent = isSilent(manifest, args);
  if (args.length > Number(silent))
    throw new UserError(`the setup program takes no \`${args[0]}\``, "its one option is `/S`, which installs silently");
  step(`Setting up ${desktop.name}`, "prepare");
  const app = await setUp(opened);
  const [program, before] = [programPath(app, desktop), readSetupRecord(desktop)];
  const shortcut = shortcutPath(desktop, startMenuFolder(), before.shortcut);
  const desktopShortcut = desktop.desktopShortcut
    ? shortcutPath(desktop, desktopFolder(), before.desktopShortcut)
    : undefined;
  await writeSetupRecord(desktop, {
    shortcut,
    desktopShortcut,
    identifiers: [...new Set([...before.identifiers, basename(ownApp(app).layout.app)])],
  });
  await copyProgram(program);
  const uninstall = `"${program}" ${DESKTOP_FLAG.uninstall}`;
  writeUninstallEntry(desktop.id, {
    DisplayName: desktop.name,
    DisplayVersion: shownVersion(app.manifest),
    DisplayIcon: program,
    Publisher: desktop.publisher,
    Comments: desktop.description,
    URLInfoAbout: desktop.homepage,
    InstallLocation: programFolder(desktop),
    EstimatedSize: Math.round(statSync(program).size / 1024),
    UninstallString: uninstall,
    QuietUninstallString: `${uninstall} /S`,
    NoModify: 1,
    NoRepair: 1,
  });
  const shortcuts = [shortcut, desktopShortcut];
  for (const path of [before.shortcut, before.desktopShortcut]) if (path && !shortcuts.includes(path)) remove(path);
  const identity = { appId: appUserModelId(desktop), description: desktop.description };
  for (const path of shortcuts)
    if (path) writeShortcut(path, { program, args: DESKTOP_FLAG.start, folder: homedir(), ...identity });
  setAssociations(desktop, program);
  if (!silent) startDetached(program, DESKTOP_FLAG.start, homedir(), "shown");
}
