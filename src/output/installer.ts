import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { urlIn } from "../../common/network/downloads.ts";
import { mask } from "../../common/secrets.ts";
import type { Target } from "../../targets/table.ts";
import type { Artifact } from "../config/options.js";
import { INSTALLER, isSomeoneElses } from "../local/own-output.ts";
import type { Context } from "../plan/context.ts";
import { shellString } from "./shell.ts";

const SETTINGS = /^ *# The build puts its settings here\.\n[^]*?# End of the settings\.$/m;

export interface InstallScriptInput {
  name: string;
  commands: string[];
  /** Where the artifacts are published. */
  url: string;
  artifacts: Pick<Artifact, "target" | "kind" | "path" | "sha256">[];
}

/** The address that the script downloads from. Throws if there is none, or no target has a shell. */
export function installerAddress({ config: { release }, output }: Context, targets: Target[]): string {
  if (!release?.url) {
    throw new UserError(
      "`--installer` needs the address at which the output folder will be published",
      "set `[release] url` in the configuration",
    );
  }
  if (targets.every(({ os }) => os === "windows"))
    throw new UserError(
      "`install.sh` is for Linux and macOS, and neither is built",
      "add a target, or leave `--installer` out",
    );
  if (isSomeoneElses(join(output, INSTALLER)))
    throw new UserError(
      `\`${join(output, INSTALLER)}\` is not from uvbox, and would be lost`,
      "move it, or choose another `--output`",
    );
  return release.url;
}

export function installScript({ name, commands, url, artifacts }: InstallScriptInput): string {
  const executables = artifacts.filter(({ kind }) => kind === "archive" || kind === "executable");
  const downloads = executables
    .filter(({ target }) => !target.includes("-windows-"))
    .flatMap(({ target, path, sha256 }) => {
      const address = urlIn(new URL(url).href, basename(path));
      const values = { url: address, shown: mask(address), sha256, format: /tar\.[gx]z$/.exec(path)?.[0] ?? "bare" };
      const lines = Object.entries(values).map(([key, value]) => `      ${key}=${shellString(value)}`);
      return [`    ${target})`, ...lines, "      ;;"];
    });
  const links = commands.filter((each) => each !== name).map((each) => `  "$1" ${shellString(each)}`);
  const settings = [
    `name=${shellString(name)}`,
    `built=${shellString(executables.map(({ target }) => target).join(", "))}`,
    "each_command() {",
    ...(links.length > 0 ? links : ["  :"]),
    "}",
    "find_download() {",
    "  case $1 in",
    ...downloads,
    "  esac",
    "}",
  ];
  const template = readFileSync(join(import.meta.dir, "install-template.sh"), "utf8");
  return template.replace(SETTINGS, () => settings.map((line) => `  ${line}`).join("\n"));
}
