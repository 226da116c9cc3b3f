import { logFailure } from "../../common/best-effort.ts";
import { DESKTOP_FLAG } from "../../common/desktop.ts";
import { print } from "../../common/messages.ts";
import type { Desktop } from "../../common/payload/manifest.ts";
import type { App } from "../app.ts";
import { addMenuEntry } from "../integration/menu-entry.ts";
import { isThisExecutable, readLinks } from "../store/links.ts";
import type { Screen } from "../window/screen.ts";
import { ownProgramFolder, tidyUp } from "./installed-copy.ts";
import { runSetup } from "./windows-setup.ts";
import { runUninstaller } from "./windows-uninstaller.ts";

/** Runs the setup program or the uninstaller, or adds the menu entry. False if the app should start instead. */
export async function runDesktopCommand(app: App, desktop: Desktop, screen: Screen | undefined): Promise<boolean> {
  const args = process.argv.slice(2);
  if (args[0] === DESKTOP_FLAG.addToMenu) {
    if (await addMenuEntry(app.executable)) print(`Added ${desktop.name} to the menu`);
    return true;
  }
  if (!desktop.isSetup) return false;
  const folder = ownProgramFolder(app.executable.manifest);
  // The copies that `self link` has made act as the app too.
  const isApp = folder || Object.keys(readLinks(app.own ?? app.layout)).some(isThisExecutable);
  if (args[0] === DESKTOP_FLAG.uninstall) await runUninstaller(app, desktop, screen);
  else if (!isApp) await runSetup(app, desktop, args, screen);
  else {
    if (folder) await tidyUp(folder, desktop).catch(logFailure);
    return false;
  }
  return true;
}
