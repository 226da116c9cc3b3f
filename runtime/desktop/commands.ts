import { DESKTOP_FLAG } from "../../common/desktop.ts";
import { print } from "../../common/messages.ts";
import type { Desktop } from "../../common/payload/manifest.ts";
import type { App } from "../app.ts";
import { addMenuEntry } from "../integration/menu-entry.ts";
import { isInstalledCopy, recordVersion, runSetup } from "./windows-setup.ts";
import { runUninstaller } from "./windows-uninstaller.ts";

/** Runs the setup program or the uninstaller, or adds the menu entry. False if the app should start instead. */
export async function runDesktopCommand(app: App, desktop: Desktop): Promise<boolean> {
  const args = process.argv.slice(2);
  if (args[0] === DESKTOP_FLAG.addToMenu) {
    if (await addMenuEntry(app.executable)) print(`Added ${desktop.name} to the menu`);
    return true;
  }
  if (!desktop.isSetup) return false;
  if (args[0] === DESKTOP_FLAG.uninstall) await runUninstaller(app, desktop, args);
  else if (!isInstalledCopy(app, desktop)) await runSetup(app, desktop, args);
  else {
    recordVersion(app, desktop);
    return false;
  }
  return true;
}
