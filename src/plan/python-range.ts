import { UserError } from "../../common/errors.ts";
import { isSpecifier, newest, pythonMatches, tidyRequiresPython } from "../../common/python/version.ts";
import type { Plan } from "./plan.ts";

/** The oldest Python that a lock covers, unless the app or its dependencies need a newer one. */
const OLDEST_MINOR = 9;

export function lowestPython({ python, requiresPython }: Plan["recipe"]): string {
  const bounds = `${python?.replace(/^(?:cpython|python)?[@-]?(?=\d)/, "==")},${requiresPython}`.matchAll(
    /(?:>=?|==|~=)\s*(3\.\d+(?:\.\d+)?)/g,
  );
  const stated = [...bounds].map((match) => match[1] as string);
  return newest(python && stated.length > 0 ? stated : [...stated, `3.${OLDEST_MINOR}`]) as string;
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
