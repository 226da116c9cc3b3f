import { logFailure, orUndefined } from "../../common/best-effort.ts";
import { appUserModelId, DESKTOP_FLAG } from "../../common/desktop.ts";
import type { Desktop } from "../../common/payload/manifest.ts";
import type { App } from "../app.ts";
import { refreshMenuEntry } from "../integration/menu-entry.ts";
import { setProcessAppId } from "./windows-shell.ts";

/**
 * The app's arguments. A document or a link is always one: Windows splits a link that has a quote in it, and a Linux
 * desktop may give a file as a URL.
 */
export function appArguments(args: string[]): string[] {
  if (args[0] !== DESKTOP_FLAG.open) return args;
  const opened = args.slice(1).join(" ");
  return opened ? [(/^file:\//i.test(opened) && orUndefined(() => Bun.fileURLToPath(opened))) || opened] : [];
}

/** What each start of a desktop app does before any window opens. */
export async function prepareDesktopStart(app: App, desktop: Desktop): Promise<void> {
  process.argv.splice(2, Infinity, ...appArguments(process.argv.slice(2)));
  if (process.platform === "win32") setProcessAppId(appUserModelId(desktop));
  else if (app.manifest.release) await refreshMenuEntry(app).catch(logFailure);
}
