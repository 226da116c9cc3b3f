import * as v from "valibot";
import { UserError } from "../../common/errors.ts";
import { nearest, quoteAll } from "../../common/suggest.ts";
import { configSchema, entriesOf, keyPaths, type Config } from "./schema.ts";
import { isTable, type Table } from "./toml.ts";

function hintForUnknown(name: string, siblings: string[], prefix: string): string {
  const lastPart = (path: string) => path.split(".").pop() as string;
  const elsewhere = (wanted: string | undefined) =>
    keyPaths().filter((path) => lastPart(path) === wanted && !path.startsWith("certs"));
  const sibling = nearest(name, siblings);
  if (sibling) return `did you mean \`${sibling}\`?`;
  const moved = elsewhere(nearest(name, keyPaths().map(lastPart))).map((path) => prefix + path);
  return `${moved.length > 0 ? `did you mean ${quoteAll(moved)}? ` : ""}the keys here are ${quoteAll(siblings)}`;
}

/** Refuses unknown keys, and drops empty strings, which the Go uvbox reads as unset. */
function knownKeys(value: unknown, schema: v.GenericSchema, path: string, file: string, prefix: string): unknown {
  const entries = entriesOf(schema);
  const isTableSchema = entries || (schema as { wrapped?: { type: string } }).wrapped?.type === "record";
  // The validator would take a list for a table.
  if (isTableSchema && !isTable(value)) return null;
  if (!entries || !isTable(value)) return value;
  const known = Object.entries(value).map(([name, inner]) => {
    if (!Object.hasOwn(entries, name)) {
      const hint = hintForUnknown(name, Object.keys(entries), prefix);
      throw new UserError(`${file}: unknown key \`${prefix}${path}${name}\``, hint);
    }
    const innerSchema = entries[name] as v.GenericSchema;
    return [name, inner === "" ? undefined : knownKeys(inner, innerSchema, `${path}${name}.`, file, prefix)];
  });
  return Object.fromEntries(known.filter(([, inner]) => inner !== undefined));
}

/** `prefix` is what stands before our keys in that file. No value is quoted in an error: it may be a secret. */
export function validateConfig(table: Table, file: string, prefix = ""): Config {
  const result = v.safeParse(configSchema, knownKeys(table, configSchema, "", file, prefix), { abortEarly: true });
  if (!result.success) {
    const [issue] = result.issues;
    const key = issue.path?.map((step) => (typeof step.key === "number" ? `[${step.key}]` : `.${step.key}`)).join("");
    const isMissing = issue.type === "strict_object" && issue.input === undefined;
    throw new UserError(
      `${file}: \`${prefix}${key?.slice(1)}\` ${isMissing ? "is missing" : issue.message}`,
      "correct that key",
    );
  }
  const { certs, ...config } = result.output;
  if (certs && config.certificates)
    throw new UserError(`${file}: \`certs\` and \`certificates\` are one table`, "keep one of them");
  return certs ? { ...config, certificates: certs } : config;
}
