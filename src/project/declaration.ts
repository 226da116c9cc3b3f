import { UserError } from "../../common/errors.ts";
import { parseRequirement, type Requirement } from "../../common/python/requirement.ts";
import { isSpecifier, tidyRequiresPython } from "../../common/python/version.ts";
import type { Table } from "../config/toml.ts";
import type { UvTable } from "../config/uv-settings.ts";

/** What a project or a script asks for, in uv's terms whichever tool it was written for. */
export interface Declaration {
  file: string;
  requirements: string[];
  uv: Table;
  /** The workspace's root, whose sources count where `uv` names none. */
  workspace?: UvTable;
  extras?: string[];
}

export function requiresPythonIn(table: Table, file: string): string | undefined {
  const value = table["requires-python"];
  if (value === undefined) return undefined;
  if (typeof value === "string" && isSpecifier(value.replace(/\s+/g, ""))) return tidyRequiresPython(value);
  throw new UserError(`${file}: \`requires-python\` is no version specifier`, 'write it like `">=3.10"`');
}

export function requirementIn(line: string, file: string): Requirement {
  const requirement = parseRequirement(line);
  if (requirement) return requirement;
  throw new UserError(`${file}: \`${line}\` is no requirement`, "write it like `requests>=2.32`");
}
