import { join } from "node:path";
import { makePrivateFolder, remove, uniqueName } from "../files.ts";
import type { Recipe } from "../payload/manifest.ts";
import { findInstalled } from "../python/metadata.ts";
import { formatRequirement, nameIn } from "../python/requirement.ts";
import { linesOf } from "../python/requirements-file.ts";
import { newest, normalizeVersion, tidyRequiresPython } from "../python/version.ts";
import { writeResolverInput, type ResolverInput } from "./resolver-input.ts";
import { runUv, unlessUvFailed, UvError, type Uv } from "./run.ts";

/** uv ignores upper bounds on Python, so as this version it sees every release. */
export const FUTURE_PYTHON = "--python-version=3.99";

export interface LatestQuery {
  name: string;
  /** Requirements that the answer must meet; the first names the package. */
  lines: string[];
  /** The path of any interpreter. */
  python: string;
  /** Whether releases that need another Python count. */
  anyPython: boolean;
  /** Asks for all platforms, not just this one; with a version, as that Python. */
  universalFrom?: true | string;
  prereleases?: boolean;
  /** An empty cache has no stale index page, so the refresh is left out: it makes uv examine Python again. */
  cacheIsNew?: boolean;
  deadlineMs?: number;
}

export type ResolveOptions = Pick<
  LatestQuery,
  "python" | "prereleases" | "universalFrom" | "cacheIsNew" | "deadlineMs"
>;

/** The question for the index. Constraints made by `pip freeze` pin the app itself too. */
export function latestQuery(
  recipe: Pick<Recipe, "distribution" | "remote" | "constraintsUrl" | "python">,
  constraints: string | undefined,
  options: ResolveOptions,
): LatestQuery {
  const name = recipe.distribution as string;
  const ownPins = recipe.constraintsUrl ? [] : linesOf(constraints).filter((line) => nameIn(line) === name);
  const lines = [formatRequirement({ name, specifier: recipe.remote?.specifier }), ...ownPins];
  return { ...options, name, lines, anyPython: !recipe.python };
}

/** An answer for all platforms has a line for each range of Pythons. This reads the first, for the oldest. */
function versionIn(pins: string, name: string): string | undefined {
  const line = pins.split("\n").find((each) => nameIn(each) === name);
  return normalizeVersion(/==([^\s;]+)/.exec(line ?? "")?.[1] ?? "");
}

/** The newest release on the index. Left to itself, uv would take the newest that suits the Python at hand. */
export async function latestVersion(uv: Uv, query: LatestQuery): Promise<string> {
  const ask = async (more: string[]) => {
    const args = ["pip", "compile", "-", "--no-deps", "--no-header", "--no-annotate", `--python=${query.python}`];
    if (query.universalFrom) args.push("--universal");
    if (typeof query.universalFrom === "string") args.push(`--python-version=${query.universalFrom}`);
    if (query.prereleases) args.push("--prerelease=allow");
    if (!uv.environment.UV_OFFLINE && !query.cacheIsNew) args.push(`--refresh-package=${query.name}`);
    const options = { input: query.lines.join("\n"), deadlineMs: query.deadlineMs };
    const output = await runUv(uv, `cannot find the latest version of ${query.name}`, [...args, ...more], options);
    const version = versionIn(output, query.name);
    if (!version) throw new UvError(`cannot find the latest version of ${query.name}`, output);
    return version;
  };
  // A release with only compiled wheels has none for the future Python, so the one at hand is asked as well.
  const answers = await Promise.allSettled([ask([]), ...(query.anyPython ? [ask([FUTURE_PYTHON])] : [])]);
  const version = newest(answers.flatMap((answer) => (answer.status === "fulfilled" ? answer.value : [])));
  if (!version) throw (answers[0] as PromiseRejectedResult).reason;
  return version;
}

/** The version of a package that uv would install, with its dependencies, on the Python at hand. */
export async function solvableVersion(
  uv: Uv,
  name: string,
  input: ResolverInput,
  flags: string[],
  deadlineMs?: number,
): Promise<string | undefined> {
  const cwd = makePrivateFolder(join(uv.cwd, `solve-${uniqueName()}`));
  const files = writeResolverInput(cwd, input);
  const args = ["pip", "compile", files.requirements, ...files.arguments, "--no-header", "--no-annotate", ...flags];
  try {
    return versionIn(await runUv(uv, `cannot resolve the dependencies of ${name}`, args, { cwd, deadlineMs }), name);
  } finally {
    remove(cwd);
  }
}

/** The Pythons that uv's complaint asks for, where it is about Python. */
export function pythonAskedFor({ output }: UvError): string | undefined {
  const text = output.replace(/\s+/g, " ");
  const stated = /(?:requires|depends? on) Python ?((?:[<>=!~]=? ?[\d.*]+,? ?)+)/.exec(text)?.[1];
  if (stated) return tidyRequiresPython(stated.replace(/[., ]+$/, "")) || undefined;
  const tags = /Python (?:ABI|version|implementation) tags?: ((?:`\w+`,? ?)+)/.exec(text)?.[1] ?? "";
  const minors = [...tags.matchAll(/cp3(\d+)/g)].map((match) => Number(match[1]));
  return minors.length > 0 ? `>=3.${Math.min(...minors)},<3.${Math.max(...minors) + 1}` : undefined;
}

/** A package's own `Requires-Python`, found by unpacking it alone. Undefined where it cannot be unpacked. */
export async function requiresPythonOf(uv: Uv, requirement: string, python: string): Promise<string | undefined> {
  const target = join(uv.cwd, `probe-${uniqueName()}`);
  const args = ["pip", "install", "--no-deps", `--python=${python}`, `--target=${target}`];
  const unpack = (more: string[]) => runUv(uv, `cannot read ${requirement}`, [...args, ...more, "--", requirement]);
  try {
    if ((await unpack([FUTURE_PYTHON]).catch(unlessUvFailed)) === undefined) await unpack([]);
    return findInstalled(target, nameIn(requirement))?.requiresPython;
  } catch (error) {
    if (!(error instanceof UvError) || error.isNetworkFailure) throw error;
    return pythonAskedFor(error);
  } finally {
    remove(target);
  }
}
