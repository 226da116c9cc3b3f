import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { UserError } from "../../common/errors.ts";
import { isFile } from "../../common/files.ts";
import { quoteAll } from "../../common/suggest.ts";
import { localRequirement } from "./local-requirement.ts";
import { PYPROJECT, toolSettings } from "./pyproject.ts";
import type { Config } from "./schema.ts";
import { ancestors, isTable, readToml, tableAt, type Table } from "./toml.ts";
import { validateConfig } from "./validate.ts";

export interface LoadedConfig {
  /** Its paths to files that the builder reads are absolute. */
  config: Config;
  /** The folder of the file that it came from. */
  folder?: string;
}

export function findConfigFile(starts: string[]): string | undefined {
  for (const start of starts) {
    const folders = ancestors(start);
    const own = folders.map((folder) => join(folder, "uvbox.toml")).find(isFile);
    const shared = own ? undefined : folders.find((folder) => toolSettings(folder, "uvbox"));
    if (own || shared) return own ?? join(shared as string, PYPROJECT);
  }
  return undefined;
}

/** A path as a user wrote it, from any system, in the first folder that has it. */
export function locate(path: string, folders: string[]): string | undefined {
  const spellings = [path, path.replaceAll("\\", "/")];
  return folders.flatMap((folder) => spellings.map((each) => resolve(folder, each))).find((each) => existsSync(each));
}

/** Validates a table, and finds its files beside `file` or else in the working folder. */
export function configFrom(table: Table, file: string, prefix: string, cwd: string): Config {
  const config = validateConfig(table, file, prefix);
  const folders = [...new Set([dirname(file), cwd])];
  const absolute = (path: string, key: string) => {
    const found = locate(path, folders);
    if (found) return found;
    throw new UserError(
      `${file}: \`${prefix}${key}\` names \`${path}\`, which does not exist`,
      `it was looked for in ${quoteAll(folders)}`,
    );
  };
  const { certificates, desktop, windows } = config;
  const constraints = config.package?.constraints;
  if (certificates?.path) certificates.path = absolute(certificates.path, "certificates.path");
  if (constraints?.static) constraints.static = absolute(constraints.static, "package.constraints.static");
  if (config.package?.with)
    config.package.with = config.package.with.map((text) => {
      const { location = "file:", extras = [] } = localRequirement(text) ?? {};
      const found = location.startsWith("file:") ? undefined : locate(location, folders);
      return found ? `${found}[${extras.join()}]` : text;
    });
  if (desktop?.icon) desktop.icon = absolute(desktop.icon, "desktop.icon");
  if (windows?.icon) windows.icon = absolute(windows.icon, "windows.icon");
  return config;
}

/** `--config`, else the nearest `uvbox.toml`, else the nearest `[tool.uvbox]`: above `near` first, then above `cwd`. */
export function loadConfig(explicit: string | undefined, cwd: string, near = cwd): LoadedConfig {
  const file = explicit === undefined ? findConfigFile([...new Set([near, cwd])]) : resolve(cwd, explicit);
  if (!file) return { config: {} };
  if (!existsSync(file))
    throw new UserError(`the configuration \`${file}\` does not exist`, "check `--config`, or run `uvbox init`");
  const document = readToml(file);
  const nested = tableAt(document, "tool", "uvbox") ?? (basename(file) === PYPROJECT ? {} : undefined);
  return { config: configFrom(nested ?? document, file, nested ? "tool.uvbox." : "", cwd), folder: dirname(file) };
}

/** Table by table, with `over` winning. */
export function mergeConfigs<T extends Table>(under: T, over: T): T {
  const merged: Table = { ...under };
  for (const [key, value] of Object.entries(over)) {
    const base = merged[key];
    if (value !== undefined) merged[key] = isTable(base) && isTable(value) ? mergeConfigs(base, value) : value;
  }
  return merged as T;
}
