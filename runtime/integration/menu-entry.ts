import { readFileSync, utimesSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { bestEffort } from "../../common/best-effort.ts";
import { desktopEntryPath, menuFiles } from "../../common/desktop.ts";
import { collect, isFile, listFolder, publish, remove } from "../../common/files.ts";
import { assetChunks } from "../../common/payload/assets.ts";
import type { Payload } from "../../common/payload/format.ts";
import { ASSET, type Manifest } from "../../common/payload/manifest.ts";
import { tryReadManifest } from "../store/links.ts";
import { effectiveHome, homeFromEnvironment } from "../warm/home.ts";

// A desktop app's entry in a Linux user's menu.

/** Where freedesktop's menus and the shells look for a user's files. `UVBOX_HOME` does not move it. */
export function userDataFolder(): string {
  const { data, home = homedir() } = effectiveHome(homeFromEnvironment());
  return data ?? join(home, ".local", "share");
}

/** Icon caches are renewed when the theme's folder has changed. */
function touchIconTheme(): void {
  bestEffort(() => utimesSync(join(userDataFolder(), "icons/hicolor"), new Date(), new Date()));
}

/** Returns the entry's path, or undefined where this is no desktop app on Linux. */
export async function addMenuEntry(executable: Payload): Promise<string | undefined> {
  const { desktop, assets } = executable.manifest;
  if (!desktop || process.platform !== "linux") return undefined;
  const icons = new Map<number, Buffer>();
  for (const asset of assets.filter(({ name }) => name.startsWith(ASSET.icons)))
    icons.set(Number(asset.name.slice(ASSET.icons.length)), await collect(assetChunks(executable, asset)));
  const files = menuFiles(desktop, process.execPath, icons);
  for (const [path, contents] of files)
    await publish(join(userDataFolder(), path), (draft) => writeFileSync(draft, contents));
  touchIconTheme();
  return join(userDataFolder(), desktopEntryPath(desktop));
}

/** Keeps the entry if it starts another build of the app, since that has its own installation. */
export function removeMenuEntry({ desktop, identifier }: Manifest): void {
  if (!desktop || process.platform !== "linux") return;
  const entry = join(userDataFolder(), desktopEntryPath(desktop));
  if (!isFile(entry)) return;
  const started = tryReadManifest(/^TryExec=(.*)$/m.exec(readFileSync(entry, "utf8"))?.[1] ?? "");
  if (started && started.identifier !== identifier) return;
  remove(entry);
  const theme = join(userDataFolder(), "icons/hicolor");
  for (const size of listFolder(theme)) bestEffort(() => remove(join(theme, size, "apps", `${desktop.id}.png`)));
  touchIconTheme();
}
