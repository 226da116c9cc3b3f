import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { logFailure, orUndefined } from "../../common/best-effort.ts";
import { publishText } from "../../common/files.ts";
import { openDll, wideText } from "../window/win32.ts";
import shimSource from "./browser_shim.py" with { type: "text" };

/** The first that is installed opens an address. */
const OPENERS =
  process.platform === "darwin" ? [["/usr/bin/open"]] : [["xdg-open"], ["gio", "open"], ["x-www-browser"]];

function hasDisplay(): boolean {
  const { DISPLAY, WAYLAND_DISPLAY, SSH_CONNECTION } = process.env;
  return process.platform === "linux" ? !!(DISPLAY || WAYLAND_DISPLAY) : !SSH_CONNECTION;
}

// The browser outlives the app. So it gets none of the app's variables, folders or streams, nor its process group.
function startBrowser(address: string): boolean {
  if (process.platform === "win32") {
    const shell = openDll("shell32.dll", { ShellExecuteW: ["u64", "u64", "ptr", "ptr", "ptr", "ptr", "i32"] });
    const [SHOWN, LAST_ERROR] = [1, 32n];
    return shell.ShellExecuteW(0n, null, wideText(address), null, wideText(homedir()), SHOWN) > LAST_ERROR;
  }
  const opener = OPENERS.find(([name]) => Bun.which(name as string));
  if (opener)
    Bun.spawn([...opener, address], { cwd: "/", stdio: ["ignore", "ignore", "ignore"], detached: true }).unref();
  return !!opener;
}

/** False where there is no display, or no browser. */
export function openBrowser(address: string): boolean {
  return hasDisplay() && !!orUndefined(() => startBrowser(address));
}

/**
 * Gives a `PYTHONPATH` that puts browser_shim.py in front of Python's `webbrowser`. The shim is no part of the
 * environment, since a build without `[web]` has the same identifier, and may have installed that.
 */
export async function pathWithShim(folder: string, pythonPath: string | undefined): Promise<string> {
  await publishText(join(folder, "webbrowser.py"), shimSource).catch(logFailure);
  return pythonPath ? pythonPath + delimiter + folder : folder;
}
