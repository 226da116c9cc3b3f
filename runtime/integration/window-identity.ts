import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { appUserModelId } from "../../common/desktop.ts";
import type { Desktop } from "../../common/payload/manifest.ts";
import source from "./window_identity.py" with { type: "text" };

const MODULE = "_uvbox_window_identity";

/** Installs window_identity.py, by which the taskbar and the dock match a window with the app's menu entry. */
export function writeWindowIdentity(sitePackages: string, desktop: Desktop): void {
  if (process.platform === "darwin") return;
  const { id, windowClass = id } = desktop;
  // Python reads a `.pth` file in the locale's encoding, so the texts go there in hexadecimal.
  const literal = (text: string) => `bytes.fromhex("${Buffer.from(text).toHex()}").decode()`;
  const call =
    process.platform === "win32"
      ? `on_windows(${literal(appUserModelId(desktop))})`
      : `on_linux(${literal(id)}, ${literal(windowClass)})`;
  writeFileSync(join(sitePackages, `${MODULE}.py`), source);
  writeFileSync(join(sitePackages, "uvbox-window-identity.pth"), `import ${MODULE}; ${MODULE}.${call}\n`);
}
