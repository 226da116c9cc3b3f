import { existsSync, statSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { isFile } from "../../common/files.ts";
import { SECRET_KEY_LINE } from "../../common/secrets.ts";
import { readText } from "../../common/text.ts";
import type { Context } from "../plan/context.ts";
import { isFreezerOutput } from "./freezer-output.ts";
import { isEarlierOutput } from "./own-output.ts";
import { isNegated, patternMatcher } from "./patterns.ts";

const VERSION_CONTROL = /^\.(git|hg|svn|jj)$/;
const CACHE =
  /^(__pycache__|\.(mypy_|pytest_|ruff_|uv[-_])?cache|\.tox|\.nox|\.ipynb_checkpoints|node_modules|\.DS_Store)$|\.(py[co]|egg-info)$/;
const SECRET = /^\.env($|\.|rc$)|\.env$|^\.(pypirc|netrc)$|^uvbox\.toml$/;
const ENVIRONMENT_PART = /^(lib(64)?\/(site-packages|python\d.*)|(bin|Scripts)\/(pythonw?|pip)[\d.]*(\.exe)?)$/i;

/** What decides which files are carried. */
export type FileRules = Pick<Context, "output" | "cache" | "config">;

/** A file that holds nothing but a key for signing. */
function isSecretKey(path: string): boolean {
  const size = isFile(path) ? statSync(path).size : 0;
  const text = size > 200 && size < 1024 ? readText(path, size, true) : "";
  return SECRET_KEY_LINE.test(text) && /^(untrusted comment:.*)?\s*$/.test(text.replace(SECRET_KEY_LINE, ""));
}

/** After `python -m venv .`, the environment shares `lib` and `bin` with the app. Git often lacks its `pyvenv.cfg`. */
function isEnvironmentPart(path: string): boolean {
  const folder = dirname(path);
  return (
    ENVIRONMENT_PART.test(`${basename(folder)}/${basename(path)}`) &&
    ["pyvenv.cfg", "bin/activate", "Scripts/activate"].some((marker) => isFile(join(dirname(folder), marker)))
  );
}

/** Whether `include` names this file or folder without a wildcard, and no later `!` pattern excludes it again. */
function isSpelledOut(include: string[], root: string, path: string): boolean {
  const upToName = include.flatMap((pattern) => {
    const parts = pattern.split("/");
    return isNegated(pattern) ? pattern : parts.slice(0, parts.lastIndexOf(basename(path)) + 1).join("/") || [];
  });
  return !upToName.every(isNegated) && patternMatcher(upToName)(relative(root, path), !isFile(path));
}

/**
 * Whether a file or folder stays out of an executable, and out of the copy that wheels are built from. The
 * configuration's patterns count from `root`.
 */
export function isExcludedByDefault({ output, cache, config }: FileRules, root: string, path: string): boolean {
  const name = basename(path);
  if (path === output || path === cache || isSecretKey(path)) return true;
  if (isSpelledOut(config.project?.include ?? [], root, path)) return false;
  const isFolder = !isFile(path);
  const has = (marker: string) => isFolder && existsSync(join(path, marker));
  const isEnvironment = ["pyvenv.cfg", "conda-meta"].some(has) || (/^\.?venv$/.test(name) && !has("__init__.py"));
  return (
    isEnvironment ||
    isEnvironmentPart(path) ||
    has("CACHEDIR.TAG") ||
    isEarlierOutput(path) ||
    isFreezerOutput(path) ||
    [VERSION_CONTROL, CACHE, SECRET].some((pattern) => pattern.test(name))
  );
}
