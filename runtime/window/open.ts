import { homedir } from "node:os";
import { orUndefined } from "../../common/best-effort.ts";
import { openDll, wideText } from "./win32.ts";

/** The first that is installed opens an address or a file. */
const OPENERS =
  process.platform === "darwin" ? [["/usr/bin/open"]] : [["xdg-open"], ["gio", "open"], ["x-www-browser"]];

// The program outlives the app. So it gets none of the app's variables, folders or streams, nor its process group.
function startViewer(target: string): boolean {
  if (process.platform === "win32") {
    const shell = openDll("shell32.dll", { ShellExecuteW: ["u64", "u64", "ptr", "ptr", "ptr", "ptr", "i32"] });
    const [SHOWN, LAST_ERROR] = [1, 32n];
    return shell.ShellExecuteW(0n, null, wideText(target), null, wideText(homedir()), SHOWN) > LAST_ERROR;
  }
  const opener = OPENERS.find(([name]) => Bun.which(name as string));
  if (opener)
    Bun.spawn([...opener, target], { cwd: "/", stdio: ["ignore", "ignore", "ignore"], detached: true }).unref();
  return !!opener;
}

/** Opens an address or a file in the user's program for it. False where there is none. */
export function openOnDesktop(target: string): boolean {
  return !!orUndefined(() => startViewer(target));
}
