import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { mask } from "../../../common/secrets.ts";
import { SETTINGS, type InstallScriptInput } from "./installer.ts";

/**
 * An expression, in ASCII, whose value is the text. Windows PowerShell guesses a script's encoding, and takes
 * typographic apostrophes for quotes.
 */
export function powerShellString(text: string): string {
  const quoted = (ascii: string) => `'${ascii.replaceAll("'", "''")}'`;
  if (/^[ -~]*$/.test(text)) return quoted(text);
  const escaped = text.replace(/[^ -~]|\\/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return `([regex]::Unescape(${quoted(escaped)}))`;
}

/** The further commands that can have a file on Windows, where names that differ only in case are one. */
export function linkableCommands(name: string, commands: string[]): string[] {
  const names = [name, ...commands.filter((command) => !/[<>:"|?*]/.test(command))];
  return [...Map.groupBy(names, (each) => each.toLowerCase()).values()].map(([first]) => first as string).slice(1);
}

/** The text of `install.ps1`, or undefined where nothing was built for Windows. A setup program comes first. */
export function windowsInstallScript({ name, commands, downloads }: InstallScriptInput): string | undefined {
  const windows = downloads.filter(({ target }) => target.includes("-windows-"));
  if (windows.length === 0) return undefined;
  const entries = [...Map.groupBy(windows, ({ target }) => target)].flatMap(([target, files]) => {
    const { kind, path, url, sha256 } = files.find((each) => each.kind === "setup") ?? (files[0] as (typeof files)[0]);
    const values = Object.entries({ kind, file: basename(path), url, shown: mask(url), sha256 });
    return [`  '${target}' = @{`, ...values.map(([key, value]) => `    ${key} = ${powerShellString(value)}`), "  }"];
  });
  const settings = [
    `$name = ${powerShellString(name)}`,
    `$commands = @(${linkableCommands(name, commands).map(powerShellString).join(", ")})`,
    "$downloads = @{",
    ...entries,
    "}",
  ];
  const template = readFileSync(join(import.meta.dir, "install-template.ps1"), "utf8");
  return template.replace(SETTINGS, () => settings.map((line) => `  ${line}`).join("\n"));
}
