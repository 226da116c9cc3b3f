import { UserError } from "../../common/errors.ts";
import { CURRENT_PYTHONS, lastPatch } from "../../common/python/minors.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import { isSpecifier, matches, minorOf, normalizeVersion } from "../../common/python/version.ts";
import type { Target } from "../../targets/table.ts";

// PEP 508's environment markers, for choosing from a lock without running the target's Python.

const TOKEN = /\s*("[^"]*"|'[^']*'|[()]|===|[<>=!~]=|[<>]|not\s+in\b|[\w.]+|\S)/gy;

/** A marker that is false everywhere. As an override, it takes a package out of a resolution. */
export const NEVER = "python_version < '0'";

export function markerEnvironment(target: Target, pythonVersion: string): Record<string, string> {
  return {
    ...target.markers,
    python_version: minorOf(pythonVersion),
    python_full_version: pythonVersion,
    implementation_version: pythonVersion,
    implementation_name: "cpython",
    platform_python_implementation: "CPython",
    extra: "",
  };
}

function compare(left: string, operator: string, right: string): boolean | undefined {
  if (operator.endsWith("in")) return right.includes(left) === (operator === "in");
  if (operator !== "===" && normalizeVersion(left) && isSpecifier(operator + right))
    return matches(left, operator + right);
  const asText = {
    "==": left === right,
    "===": left === right,
    "!=": left !== right,
    "<": left < right,
    "<=": left <= right,
    ">": left > right,
    ">=": left >= right,
  };
  return asText[operator as keyof typeof asText];
}

export function evaluateMarker(marker: string, environment: Record<string, string>): boolean {
  const tokens = [...marker.matchAll(TOKEN)].map((match) => match[1] as string);
  const fail = (): never => {
    throw new UserError(`the marker \`${marker}\` cannot be understood`, "correct it, or make the lock again");
  };
  const accept = (token: string) => tokens[0] === token && tokens.shift();
  const value = () => {
    const token = tokens.shift() ?? fail();
    const name = token.replaceAll(".", "_");
    if (/^["']./.test(token)) return token.slice(1, -1);
    return Object.hasOwn(environment, name) ? (environment[name] as string) : fail();
  };
  const atom = (): boolean => {
    if (!accept("(")) return compare(value(), tokens.shift() ?? fail(), value()) ?? fail();
    const inner = disjunction();
    return accept(")") ? inner : fail();
  };
  const series = (word: string, item: () => boolean) => {
    const results = [item()];
    while (accept(word)) results.push(item());
    return results;
  };
  const disjunction = (): boolean => series("or", () => series("and", atom).every(Boolean)).some(Boolean);
  const result = disjunction();
  return tokens.length === 0 ? result : fail();
}

/** A test that is always true or always false, in place of one that asks whether `name` is among `chosen`. */
function constantTest(name: string, chosen: string[], isNegated: boolean): string {
  const isChosen = chosen.map(normalizeName).includes(normalizeName(name));
  return isChosen === isNegated ? NEVER : "python_version >= '0'";
}

/** A requirements file cannot hold PEP 751's tests of extras and groups. This replaces each by its outcome. */
export function substituteSelections(marker: string, extras: string[], groups: string[]): string {
  const test = /(["'])([^"']*)\1\s+(not\s+)?in\s+(extras|dependency_groups)\b/g;
  return marker.replace(test, (_, _quote, name: string, negated: string | undefined, variable: string) =>
    constantTest(name, variable === "extras" ? extras : groups, !!negated),
  );
}

/** Joins two markers by `or`. Undefined stands for a marker that is always true. */
export function eitherMarker(one: string | undefined, other: string | undefined): string | undefined {
  return one && other ? `(${one}) or (${other})` : undefined;
}

export function allMarkers(...markers: (string | undefined)[]): string | undefined {
  const given = markers.filter(Boolean);
  return given.length > 1 ? given.map((marker) => `(${marker})`).join(" and ") : given[0];
}

/** Replaces each test of `extra` by its outcome, where these extras are asked for. */
export function substituteExtras(marker: string, extras: string[]): string {
  return marker.replace(/\bextra\s*(==|!=)\s*(["'])(.*?)\2/g, (_, operator: string, _quote, name: string) =>
    constantTest(name, extras, operator === "!="),
  );
}

/** Whether a marker holds on the target for any of these Pythons. No marker always holds. */
export function isNeededOn(
  target: Target,
  marker: string | undefined,
  pythons = CURRENT_PYTHONS.map(lastPatch),
): boolean {
  return !marker || pythons.some((python) => evaluateMarker(marker, markerEnvironment(target, python)));
}
