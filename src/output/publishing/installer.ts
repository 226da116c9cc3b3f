import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DESKTOP_FLAG } from "../../../common/desktop.ts";
import { mask } from "../../../common/secrets.ts";
import { isForInstallScript, type Download } from "./downloads.ts";
import { shellString } from "../shell.ts";

export const SETTINGS = /^ *# The build puts its settings here\.\n[^]*?# End of the settings\.$/m;

export interface InstallScriptInput {
  name: string;
  commands: string[];
  hasMenuEntry?: boolean;
  /** For each target, the first that the script can install is used. */
  downloads: Pick<Download, "target" | "kind" | "path" | "sha256" | "url">[];
}

export function installScript({ name, commands, hasMenuEntry, downloads }: InstallScriptInput): string {
  const built = [...new Set(downloads.map(({ target }) => target))];
  const cases = built.flatMap((target) => {
    const download = downloads.find((each) => each.target === target && isForInstallScript(each));
    if (!download) return [];
    const { url, sha256, path } = download;
    const values = { url, shown: mask(url), sha256, format: /tar\.[gx]z$/.exec(path)?.[0] ?? "bare" };
    const lines = Object.entries(values).map(([key, value]) => `      ${key}=${shellString(value)}`);
    return [`    ${target})`, ...lines, "      ;;"];
  });
  const links = commands.filter((each) => each !== name).map((each) => `  "$1" ${shellString(each)}`);
  const settings = [
    `name=${shellString(name)}`,
    `built=${shellString(built.join(", "))}`,
    `menu_flag=${hasMenuEntry ? DESKTOP_FLAG.addToMenu : ""}`,
    "each_command() {",
    ...(links.length > 0 ? links : ["  :"]),
    "}",
    "find_download() {",
    "  case $1 in",
    ...cases,
    "  esac",
    "}",
  ];
  const template = readFileSync(join(import.meta.dir, "install-template.sh"), "utf8");
  return template.replace(SETTINGS, () => settings.map((line) => `  ${line}`).join("\n"));
}
