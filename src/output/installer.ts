import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DESKTOP_FLAG } from "../../common/desktop.ts";
import { UserError } from "../../common/errors.ts";
import { mask } from "../../common/secrets.ts";
import { isSomeoneElses } from "../local/own-output.ts";
import type { Context } from "../plan/context.ts";
import { isForInstallScript, type Download } from "./downloads.ts";
import type { OutputNames } from "./names.ts";
import { shellString } from "./shell.ts";

const SETTINGS = /^ *# The build puts its settings here\.\n[^]*?# End of the settings\.$/m;

export interface InstallScriptInput {
  name: string;
  commands: string[];
  hasMenuEntry?: boolean;
  /** For each target, the first that the script can install is used. */
  downloads: Pick<Download, "target" | "kind" | "path" | "sha256" | "url">[];
}

/** The address that the script downloads from. Throws if there is none, or the script's name is taken. */
export function installerAddress({ output }: Context, { url, installScript }: OutputNames): string {
  if (!url) {
    throw new UserError(
      "`--installer` needs the address at which the output folder will be published",
      "set `[release] url` in the configuration",
    );
  }
  if (isSomeoneElses(join(output, installScript)))
    throw new UserError(
      `\`${join(output, installScript)}\` is not from uvbox, and would be lost`,
      "move it, or choose another `--output`",
    );
  return url;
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
