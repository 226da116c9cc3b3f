import { handledTypes, mimePackage, mimePackagePath } from "./mime-types.ts";
import type { Desktop, Manifest } from "./payload/manifest.ts";
import { normalizeVersion } from "./python/version.ts";

// What the builder and the launcher must agree on about a desktop app.

/** First arguments that a desktop app's launcher takes for itself, whatever `[app] self-command` is. */
export const DESKTOP_FLAG = {
  /** Menu entries and shortcuts pass it. */
  start: "--uvbox-from-menu",
  /** Follows `start`, before a document or a link. */
  open: "--uvbox-open",
  /** `install.sh` passes it. */
  addToMenu: "--uvbox-add-to-menu",
  /** Windows' list of installed apps passes it. */
  uninstall: "--uvbox-uninstall",
} as const;

/** The spellings of NSIS, Windows Installer and Inno Setup. */
export const SILENT_FLAG = /^\/(s|quiet|silent|verysilent)$/i;

/** Whether the arguments ask a setup program, or its uninstaller, to show nothing. */
export function isSilent({ desktop }: Manifest, args: string[]): boolean {
  return !!desktop?.isSetup && args.some((each) => SILENT_FLAG.test(each));
}

/** The version for a user to read: `--release-version`, or else that of the carried package. */
export function shownVersion({ releaseVersion, recipe }: Manifest): string {
  return (releaseVersion === "0.0.0" && normalizeVersion(recipe.carriedVersion ?? "")) || releaseVersion;
}

/** The app's name as a file name on Windows and macOS, which show a shortcut and a bundle by theirs. */
export function desktopFileName({ name, id }: Desktop): string {
  const cleaned = name.replace(/[\s<>:"/\\|?*]+/g, " ").replace(/^[. ]+|[. ]+$/g, "");
  return cleaned && !/^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i.test(cleaned) ? cleaned : id;
}

/** The id by which Windows' taskbar knows the app. It takes 128 characters at most. */
export function appUserModelId({ id }: Desktop): string {
  return id.slice(-128);
}

function escapeValue(text: string): string {
  const escapes: Record<string, string> = { "\\": "\\\\", "\n": "\\n", "\t": "\\t", "\r": "\\r", " ": "\\s" };
  return text.replace(/[\\\n\t\r]|^ | $/g, (character) => escapes[character] as string);
}

/** `Exec` has quoting of its own, which is undone after the escapes of every value. */
function execWord(text: string): string {
  return /^[\w./+-]+$/.test(text) ? text : `"${text.replace(/["`$\\]/g, "\\$&").replaceAll("%", "%%")}"`;
}

/** The text of `ID.desktop`, by freedesktop's Desktop Entry Specification. */
export function desktopEntry(desktop: Desktop, executable: string): string {
  const { id, name, description, categories, urlSchemes, windowClass } = desktop;
  const types = handledTypes(desktop);
  // With either code, the desktop starts the app once for each document.
  const opened = types.length > 0 ? ` ${DESKTOP_FLAG.open} ${urlSchemes?.length ? "%u" : "%f"}` : "";
  const keys = {
    Type: "Application",
    Name: name,
    Comment: description,
    Icon: id,
    // Menus hide the entry once this file is gone.
    TryExec: executable,
    Exec: `${execWord(executable)} ${DESKTOP_FLAG.start}${opened}`,
    Terminal: "false",
    Categories: categories.map((category) => `${category};`).join(""),
    MimeType: types.map((type) => `${type};`).join(""),
    StartupWMClass: windowClass,
  };
  const lines = Object.entries(keys).flatMap(([key, value]) => (value ? `${key}=${escapeValue(value)}\n` : []));
  return `[Desktop Entry]\n${lines.join("")}`;
}

export function desktopEntryPath({ id }: Desktop): string {
  return `applications/${id}.desktop`;
}

/** The icons, the `described` file types and, last, the entry, each by its path in a data folder such as `/usr/share`. */
export function menuFiles(
  desktop: Desktop,
  executable: string,
  icons: Map<number, Buffer>,
  described = desktop.fileTypes ?? [],
): [path: string, contents: Buffer][] {
  const iconPath = (side: number) => `icons/hicolor/${side}x${side}/apps/${desktop.id}.png`;
  const files = [...icons].map(([side, png]): [string, Buffer] => [iconPath(side), png]);
  if (described.length > 0) files.push([mimePackagePath(desktop), Buffer.from(mimePackage(desktop, described))]);
  return [...files, [desktopEntryPath(desktop), Buffer.from(desktopEntry(desktop, executable))]];
}
