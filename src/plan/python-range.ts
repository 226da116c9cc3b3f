import { UserError } from "../../common/errors.ts";
import { LOCKED_PYTHONS, minorNumber, OLDEST_PYTHON, PYTHONS, pythonsIn } from "../../common/python/minors.ts";
import { isSpecifier, newest, pythonMatches, tidyRequiresPython } from "../../common/python/version.ts";
import type { Plan } from "./plan.ts";

/** Whether the app runs on this Python or on any later one. */
function allowsPythonFrom({ python, requiresPython }: Plan["recipe"], oldest: string): boolean {
  return pythonsIn(bothPythons(python, requiresPython), oldest).length > 0;
}

/** The oldest Python to resolve for. It is before `LOCKED_PYTHONS.from` only if the app asks for such a Python. */
export function lowestPython(recipe: Plan["recipe"]): string {
  const { python, requiresPython } = recipe;
  const bounds = `${python?.replace(/^(?:cpython|python)?[@-]?(?=\d)/, "==")},${requiresPython}`.matchAll(
    /(?:>=?|==|~=)\s*(3\.\d+(?:\.\d+)?)/g,
  );
  const stated = [...bounds].map((match) => match[1] as string);
  const floor = [LOCKED_PYTHONS.from, OLDEST_PYTHON].find((each) => allowsPythonFrom(recipe, each));
  return newest(!floor || (python && stated.length > 0) ? stated : [...stated, floor]) ?? OLDEST_PYTHON;
}

/** The next minor version to try if the dependencies do not support this one; undefined if the app allows none. */
export function nextPython(recipe: Plan["recipe"], version: string): string | undefined {
  const next = PYTHONS.find((minor) => minorNumber(minor) > minorNumber(version));
  return next && !recipe.python && allowsPythonFrom(recipe, next) ? next : undefined;
}

/** The range of Pythons that meet every specifier. */
export function bothPythons(...specifiers: (string | undefined)[]): string | undefined {
  const clauses = tidyRequiresPython(specifiers.filter(Boolean).join(",")).split(",");
  return [...new Set(clauses)].join(",") || undefined;
}

/** What `uv --python` takes, but for ranges: a version, an implementation with more after it, or a path. */
const PYTHON_REQUEST =
  /^\d+(\.\d+){0,2}((a|b|rc)\d+)?[td]*(\+\w+)*$|^(c?python|cp|pypy|pp|graalpy|gp|any$|default$)|[\\/]/i;

export function checkPython({ python, requiresPython }: Plan["recipe"]): void {
  if (python && (python.startsWith("-") || !(PYTHON_REQUEST.test(python) || isSpecifier(python.replace(/\s/g, "")))))
    throw new UserError(`\`${python}\` is no Python version`, 'write it like `"3.12"`');
  const exact = /^3\.\d+(\.\d+)?$/.exec(python ?? "");
  if (!exact || !requiresPython) return;
  const patches = exact[1] ? [exact[0]] : [`${exact[0]}.0`, `${exact[0]}.99`];
  if (patches.some((version) => pythonMatches(version, requiresPython))) return;
  throw new UserError(
    `Python ${python} is asked for, but the app requires Python ${requiresPython}`,
    "correct `[python] version`, `UV_PYTHON` or `.python-version`",
  );
}
