import { sha256 } from "../../../common/files.ts";
import { isTable } from "../../config/toml.ts";

// Poetry and Pipenv store a hash of the settings that a lock was made from.

/** As Python's `json.dumps` with `sort_keys` writes it. `gap` follows each comma and colon. */
function pythonJson(value: unknown, gap: string): string {
  if (Array.isArray(value)) return `[${value.map((each) => pythonJson(each, gap)).join(`,${gap}`)}]`;
  if (!isTable(value))
    return JSON.stringify(value).replace(
      /[\u007f-\uffff]/g,
      (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, "0")}`,
    );
  const keys = Object.keys(value)
    .filter((key) => value[key] !== undefined)
    .sort();
  return `{${keys.map((key) => `${pythonJson(key, gap)}:${gap}${pythonJson(value[key], gap)}`).join(`,${gap}`)}}`;
}

/** Whether the lock has a hash, and it fits none of the forms in which the tool's versions hash the settings. */
export function differsFromHash(hash: unknown, forms: unknown[], gap: string): boolean {
  return /^[0-9a-f]{64}$/.test(String(hash)) && !forms.some((form) => sha256(pythonJson(form, gap)) === hash);
}
