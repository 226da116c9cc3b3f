import { delimiter, join } from "node:path";
import { logFailure } from "../../common/best-effort.ts";
import { publishText } from "../../common/files.ts";
import { openOnDesktop } from "../window/open.ts";
import shimSource from "./browser_shim.py" with { type: "text" };

function hasDisplay(): boolean {
  const { DISPLAY, WAYLAND_DISPLAY, SSH_CONNECTION } = process.env;
  return process.platform === "linux" ? !!(DISPLAY || WAYLAND_DISPLAY) : !SSH_CONNECTION;
}

/** False where there is no display, or no browser. */
export function openBrowser(address: string): boolean {
  return hasDisplay() && openOnDesktop(address);
}

/**
 * Gives a `PYTHONPATH` that puts browser_shim.py in front of Python's `webbrowser`. The shim is no part of the
 * environment, since a build without `[web]` has the same identifier, and may have installed that.
 */
export async function pathWithShim(folder: string, pythonPath: string | undefined): Promise<string> {
  await publishText(join(folder, "webbrowser.py"), shimSource).catch(logFailure);
  return pythonPath ? pythonPath + delimiter + folder : folder;
}
