import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse, TomlError } from "smol-toml";
import { UserError } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { readText } from "../../common/text.ts";

export type Table = Record<string, unknown>;

/** `linesBefore` is for TOML that stands inside another file. The faulty line is not quoted: it may hold a secret. */
export function parseToml(text: string, file: string, linesBefore = 0): Table {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const reason = error.message.split("\n")[0]?.replace("Invalid TOML document: ", "");
    const hint = /escape/.test(error.message)
      ? "write a Windows path in 'single quotes', or with `/`"
      : "correct the TOML there";
    throw new UserError(`${file}, line ${error.line + linesBefore}: ${reason}`, hint);
  }
}

export function readToml(path: string, limit: number = LIMITS.configuration): Table {
  return parseToml(readText(path, limit), path);
}

export function isTable(value: unknown): value is Table {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

export function tableAt(table: Table, ...keys: string[]): Table | undefined {
  const value = keys.reduce<unknown>((inner, key) => (isTable(inner) ? inner[key] : undefined), table);
  return isTable(value) ? value : undefined;
}

export function tablesIn(value: unknown): Table[] {
  return [value].flat().filter(isTable);
}

export function textOf(value: unknown): string | undefined {
  return typeof value === "string" && value !== "" ? value : undefined;
}

/** A list of strings in a file that is not ours to define. `where` names it in the error. */
export function stringsOf(value: unknown, where: string): string[] {
  if (value === undefined) return [];
  if (Array.isArray(value) && value.every((item) => typeof item === "string")) return value;
  throw new UserError(`${where} must be a list of strings`, 'write it as `["one", "two"]`');
}

/** The folder and those above it, nearest first. */
export function ancestors(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...ancestors(dirname(folder))];
}

export function findUpward(folder: string, name: string): string | undefined {
  return ancestors(folder).find((each) => existsSync(join(each, name)));
}
