import { readFileSync, utimesSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { bestEffort } from "../../common/best-effort.ts";
import { desktopEntryPath, menuFiles } from "../../common/desktop.ts";
import { collect, isFile, listFolder, publish, remove } from "../../common/files.ts";
import { handledTypes, mimePackagePath } from "../../common/mime-types.ts";
import { assetChunks } from "../../common/payload/assets.ts";
import type { Payload } from "../../common/payload/format.ts";
import { ASSET, type Desktop, type Manifest } from "../../common/payload/manifest.ts";
import type { App } from "../app.ts";
import { tryReadManifest } from "../store/links.ts";
import { effectiveHome, homeFromEnvironment } from "../warm/home.ts";
import { keepingDefaults, systemTypeOf, updateCaches } from "./mime-database.ts";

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

function readIfThere(path: string): string {
  return isFile(join(userDataFolder(), path)) ? readFileSync(join(userDataFolder(), path), "utf8") : "";
}

const handlesTypes = (entry: string) => /^MimeType=/m.test(entry);

/** An extension that the system knows is opened under the system's type, and needs no description from us. */
function filesFor(desktop: Desktop, icons: Map<number, Buffer>): { types: string[]; files: [string, Buffer][] } {
  const found = (desktop.fileTypes ?? []).map((type) => ({ type, known: systemTypeOf(type) }));
  const fileTypes = found.map(({ type, known }) => ({ ...type, mimeType: known ?? type.mimeType }));
  const unknown = found.filter(({ known }) => !known).map(({ type }) => type);
  const local = { ...desktop, fileTypes };
  return { types: handledTypes(local), files: menuFiles(local, process.execPath, icons, unknown) };
}

async function writeEntry(desktop: Desktop, icons: Map<number, Buffer>): Promise<void> {
  const { types, files } = filesFor(desktop, icons);
  const hadTypes = handlesTypes(readIfThere(desktopEntryPath(desktop)));
  await keepingDefaults(types, async () => {
    remove(join(userDataFolder(), mimePackagePath(desktop)));
    for (const [path, contents] of files)
      await publish(join(userDataFolder(), path), (draft) => writeFileSync(draft, contents));
    if (hadTypes || types.length > 0) await updateCaches(userDataFolder());
  });
}

/** Returns the entry's path, or undefined where this is no desktop app on Linux. */
export async function addMenuEntry(executable: Payload): Promise<string | undefined> {
  const { desktop, assets } = executable.manifest;
  if (!desktop || process.platform !== "linux") return undefined;
  const icons = new Map<number, Buffer>();
  for (const asset of assets.filter(({ name }) => name.startsWith(ASSET.icons)))
    icons.set(Number(asset.name.slice(ASSET.icons.length)), await collect(assetChunks(executable, asset)));
  await writeEntry(desktop, icons);
  touchIconTheme();
  return join(userDataFolder(), desktopEntryPath(desktop));
}

/** Gives this executable's entry, if it has one, the file types and URL schemes of the release that is installed. */
export async function refreshMenuEntry({ executable, manifest }: App): Promise<void> {
  if (!executable.manifest.desktop || process.platform !== "linux") return;
  const { fileTypes, urlSchemes } = manifest.desktop ?? {};
  const desktop = { ...executable.manifest.desktop, fileTypes, urlSchemes };
  const [present, wanted] = [
    readIfThere(desktopEntryPath(desktop)),
    String(filesFor(desktop, new Map()).files.at(-1)?.[1]),
  ];
  const isSame = (line: RegExp) => line.exec(present)?.[0] === line.exec(wanted)?.[0];
  if (isSame(/^TryExec=.*/m) && !isSame(/^MimeType=.*/m)) await writeEntry(desktop, new Map());
}

/** Keeps the entry if it starts another build of the app, since that has its own installation. */
export async function removeMenuEntry({ desktop, identifier }: Manifest): Promise<void> {
  if (!desktop || process.platform !== "linux") return;
  const entry = readIfThere(desktopEntryPath(desktop));
  if (!entry) return;
  const started = tryReadManifest(/^TryExec=(.*)$/m.exec(entry)?.[1] ?? "");
  if (started && started.identifier !== identifier) return;
  for (const path of [mimePackagePath(desktop), desktopEntryPath(desktop)]) remove(join(userDataFolder(), path));
  const theme = join(userDataFolder(), "icons/hicolor");
  for (const size of listFolder(theme)) bestEffort(() => remove(join(theme, size, "apps", `${desktop.id}.png`)));
  touchIconTheme();
  if (handlesTypes(entry)) await updateCaches(userDataFolder());
}
