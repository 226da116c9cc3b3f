import { isSpecifier } from "./version.ts";

/** A dependency specifier of PEP 508. */
export interface Requirement {
  /** Normalised. */
  name: string;
  extras: string[];
  specifier: string;
  url?: string;
  marker?: string;
}

const NAME_AND_REST = /^([a-z0-9](?:[\w.-]*[a-z0-9])?(?:\s*\[[\w\s.,-]*\])?)\s*(.*)$/i;

export function normalizeName(name: string): string {
  return name.toLowerCase().replace(/[-_.]+/g, "-");
}

/** Splits `base[extras]`, where the base is a name or a path. */
export function splitExtras(text: string): { base: string; extras: string[] } {
  const [, base = text, extras = ""] = /^(.*)\[([\w\s.,-]*)\]$/s.exec(text) ?? [];
  return { base, extras: extras.match(/[\w.-]+/g) ?? [] };
}

export function parseRequirement(text: string): Requirement | undefined {
  const [, nameAndExtras, rest = ""] = NAME_AND_REST.exec(text.trim()) ?? [];
  if (!nameAndExtras) return undefined;
  const { base, extras } = splitExtras(nameAndExtras);
  const head = { name: normalizeName(base.trim()), extras };
  if (rest.startsWith("@")) {
    const [, url, marker] = /^@\s*(\S+?)(?:(?:\s+;|;\s)\s*(.+))?$/.exec(rest) ?? [];
    return url ? { ...head, specifier: "", url, marker } : undefined;
  }
  const [, versions = "", marker] = /^([^;]*)(?:;\s*(.+))?$/.exec(rest) ?? [undefined, "?"];
  const specifier = versions
    .replace(/\s+/g, "")
    .replace(/^\((.*)\)$/, "$1")
    .replace(/,$/, "");
  return specifier === "" || isSpecifier(specifier) ? { ...head, specifier, marker } : undefined;
}

export function formatRequirement({ name, extras = [], specifier = "", url, marker }: Partial<Requirement>): string {
  const selection = url ? ` @ ${url}` : specifier;
  return `${name}${extras.length > 0 ? `[${extras.join(",")}]` : ""}${selection}${marker ? ` ; ${marker}` : ""}`;
}

/** The name at the start of a line of a requirements file, normalised. */
export function nameIn(line: string): string {
  return normalizeName(/^[\w.-]*/.exec(line)?.[0] ?? "");
}
