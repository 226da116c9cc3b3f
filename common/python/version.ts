import { clean, compare, satisfies, validRange } from "@renovatebot/pep440";

/** The normal form of one PEP 440 version; undefined for anything else. */
export function normalizeVersion(text: string): string | undefined {
  const trimmed = text.trim();
  // The library forgives a leading `=`, rounds numbers past 2^53, and joins the parts of a local version with commas.
  return (
    (/^v?\d[\w.!+-]*$/i.test(trimmed) && !/\d{16}/.test(trimmed) && clean(trimmed)?.replaceAll(",", ".")) || undefined
  );
}

/** `1.0` is `1.0.0`. Text that is no version, such as a commit, equals only itself. */
export function sameVersion(one: string, other: string): boolean {
  return one === other || (!!normalizeVersion(one) && !!normalizeVersion(other) && compare(one, other) === 0);
}

export function compareVersions(one: string, other: string): number {
  return compare(one, other);
}

export function newest(versions: string[]): string | undefined {
  return [...versions].sort(compare).pop();
}

export function oldest(versions: string[]): string | undefined {
  return [...versions].sort(compare)[0];
}

export function isSpecifier(text: string): boolean {
  return /^\s*[<>=!~]/.test(text) && validRange(text);
}

export function matches(version: string, specifier: string): boolean {
  return satisfies(version, specifier.replace(/\s+/g, ""), { prereleases: true });
}

/** Like installers, ignores a pre-release suffix of the Python, and accepts old metadata such as `>=3.6.*`. */
export function pythonMatches(version: string, requiresPython: string): boolean {
  const specifier = tidyRequiresPython(requiresPython);
  return !specifier || matches(/^[\d.]*\d/.exec(version)?.[0] ?? version, specifier);
}

/** A `Requires-Python` in the form that `uv --python` takes; empty where it cannot be understood. */
export function tidyRequiresPython(text: string): string {
  const clauses = text.replace(/\s+/g, "").split(",");
  return clauses
    .map((clause) => clause.replace(/^([<>]=?[\d.]+)\.\*$/, "$1"))
    .filter(isSpecifier)
    .join(",");
}

export function minorOf(version: string): string {
  return version.split(".").slice(0, 2).join(".");
}

/** A range that holds exactly these minor versions of Python 3. */
export function rangeOfMinors(minors: number[]): string | undefined {
  if (minors.length === 0) return undefined;
  const [low, high] = [Math.min(...minors), Math.max(...minors)];
  const gaps = Array.from({ length: high - low }, (_, index) => low + index).filter((minor) => !minors.includes(minor));
  return [`>=3.${low}`, `<3.${high + 1}`, ...gaps.map((minor) => `!=3.${minor}.*`)].join(",");
}

export function isPrerelease(version: string): boolean {
  return /\d\.?(a|b|rc|dev)\d/.test(normalizeVersion(version)?.split("+")[0] ?? "");
}

/** A text that sorts as the version does, for the warm start, which loads no library. A local part counts for nothing. */
export function versionOrder(version: string): string {
  const [, epoch = "0", release = "", phase, pre = "0", post, dev] =
    /^(?:(\d+)!)?([\d.]*\d)(?:(a|b|rc)(\d+))?(?:\.post(\d+))?(?:\.dev(\d+))?/.exec(normalizeVersion(version) ?? "") ??
    [];
  const number = (digits: string) => String.fromCharCode(0x60 + digits.length) + digits;
  const parts = release.replace(/(\.0)+$/, "").split(".");
  // `1.0.dev1` comes before `1.0a1`, and `1.0` after `1.0rc1`.
  const stage = phase ? phase[0] + number(pre) : dev && !post ? "_" : "z";
  return `${number(epoch)}${parts.map(number).join("")}-${stage}${post ? number(post) : "_"}${dev ? number(dev) : "z"}`;
}
