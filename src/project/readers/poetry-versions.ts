import { compareVersions, isSpecifier, sameVersion } from "../../../common/python/version.ts";

// Poetry's version constraints, as PEP 440 specifiers.

const partsOf = (version: string) => (/^v?([\d.]*\d)/.exec(version)?.[1] ?? "0").split(".").map(Number);

/** The first release past those that share the first `kept` parts. */
function bump(parts: number[], kept: number): string {
  return [...parts.slice(0, kept - 1), (parts[kept - 1] as number) + 1].join(".");
}

function clausesOf(operator: string, version: string): string[] {
  const parts = partsOf(version);
  if (/^[*xX](\.[*xX])*$/.test(version)) return [];
  const stem = /^(.*?)(\.[*xX])+$/.exec(version)?.[1];
  if (operator === "^")
    return [`>=${stem ?? version}`, `<${bump(parts, parts.findIndex(Boolean) + 1 || parts.length)}`];
  if (operator === "~") return [`>=${stem ?? version}`, `<${bump(parts, Math.min(parts.length, 2))}`];
  const standard = operator === "" || operator === "=" ? "==" : operator;
  if (stem === undefined) return [standard + version];
  return [standard + stem + (["==", "!="].includes(standard) ? ".*" : "")];
}

function rangeOf(text: string): string[] {
  const clauses = [...text.matchAll(/(\^|~=|~|===?|!=|<=?|>=?|=)?\s*([^\s,<>=!~^][^\s,<>=~^]*)/g)];
  return clauses.flatMap(([, operator = "", version = ""]) => clausesOf(operator, version));
}

function boundsOf(range: string[]): { lower?: string; upper?: string } {
  const clauses = range.flatMap((clause) => {
    const [, operator, version = "", wildcard] = /^(==|~=)(.*?)(\.\*)?$/.exec(clause) ?? [];
    const parts = partsOf(version);
    if (!operator) return [clause];
    return [
      `>=${version}`,
      operator === "==" && !wildcard ? `<=${version}` : `<${bump(parts, parts.length - (wildcard ? 0 : 1))}`,
    ];
  });
  return {
    lower: clauses.find((clause) => clause.startsWith(">")),
    upper: clauses.find((clause) => clause.startsWith("<")),
  };
}

/** What lies between two ranges, as far as `!=` can say it: one version, or a run of whole majors or minors. */
function gapBetween(upper: string | undefined, lower: string | undefined): string[] {
  const [from, to] = [/^<([\d.]+)$/.exec(upper ?? "")?.[1], /^>=?([\d.]+)$/.exec(lower ?? "")?.[1]];
  if (!from || !to) return [];
  if (!lower?.startsWith(">=") && sameVersion(from, to)) return [`!=${from}`];
  const [start, end] = [partsOf(from.replace(/(\.0)+$/, "")), partsOf(to)];
  const [stem, first] = [start.slice(0, -1), start.at(-1) as number];
  // A gap across majors, such as from 2.8 to 3.6, excludes only the later major's minors: 3.0 to 3.5.
  if (!stem.every((part, at) => part === end[at]))
    return end[1] && end[0] !== start[0]
      ? Array.from({ length: Math.min(end[1], 30) }, (_, at) => `!=${end[0]}.${at}.*`)
      : [];
  const count = (end[stem.length] ?? 0) - first;
  return Array.from({ length: Math.max(0, Math.min(count, 30)) }, (_, at) => `!=${[...stem, first + at].join(".")}.*`);
}

/** PEP 440 has no `||`, so alternatives become one range with its gaps left out. Undefined for what is no constraint. */
export function specifierOfPoetry(constraint: string): string | undefined {
  const ranges = constraint.split(/\|\|?/).map(rangeOf);
  if (!ranges.flat().every(isSpecifier)) return undefined;
  if (ranges.length === 1) return ranges.flat().join(",");
  const versionIn = (clause: string | undefined) => clause?.replace(/^[<>]=?/, "") ?? "0";
  const sorted = ranges
    .map(boundsOf)
    .sort((one, other) => compareVersions(versionIn(one.lower), versionIn(other.lower)));
  const uppers = sorted
    .map(({ upper }) => upper)
    .sort((one, other) => compareVersions(versionIn(one), versionIn(other)));
  const gaps = sorted.slice(1).map(({ lower }, at) => gapBetween(sorted[at]?.upper, lower));
  return [sorted[0]?.lower, uppers.every(Boolean) && uppers.at(-1), ...gaps.flat()].filter(Boolean).join(",");
}
