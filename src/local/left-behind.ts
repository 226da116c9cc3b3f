import { existsSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isFile, listFolder } from "../../common/files.ts";
import { payloadOfFile } from "../../common/payload/file.ts";
import { SECRET_KEY_LINE } from "../../common/secrets.ts";
import { readText } from "../../common/text.ts";
import { TARGETS } from "../../targets/table.ts";
import type { Context } from "../plan/context.ts";

const VERSION_CONTROL = /^\.(git|hg|svn|jj)$/;
const CACHE =
  /^(__pycache__|\.(mypy_|pytest_|ruff_|uv[-_])?cache|\.tox|\.nox|\.ipynb_checkpoints|node_modules|\.DS_Store)$|\.(py[co]|egg-info)$/;
const SECRET = /^\.env($|\.|rc$)|\.env$|^\.(pypirc|netrc)$|^uvbox\.toml$/;
const BUILT = new RegExp(
  `-(${TARGETS.map(({ triple }) => triple).join("|")})(\\.(exe|zip|tar\\.[gx]z|payload|(pre\\.)?release(\\.minisig)?))?$`,
);

const SMALLEST_EXECUTABLE = 16 << 20;

/** An output folder's files, or an executable that was unpacked here. A name alone could be a program that the app needs. */
function isEarlierOutput(path: string): boolean {
  const folder = dirname(path);
  if (basename(path) === "SHA256SUMS") return listFolder(folder).some((name) => BUILT.test(name));
  if (BUILT.test(path) && isFile(join(folder, "SHA256SUMS"))) return true;
  try {
    return statSync(path).size > SMALLEST_EXECUTABLE && !!payloadOfFile(path);
  } catch {
    return false;
  }
}

/** A file that holds nothing but a key for signing. */
function isSecretKey(path: string): boolean {
  const size = isFile(path) ? statSync(path).size : 0;
  const text = size > 200 && size < 1024 ? readText(path, size, true) : "";
  return SECRET_KEY_LINE.test(text) && /^(untrusted comment:.*)?\s*$/.test(text.replace(SECRET_KEY_LINE, ""));
}

/** Whether a file or folder stays out of an executable, and out of the copy that wheels are built from. */
export function isLeftBehind({ output, cache, config }: Context, path: string): boolean {
  const name = basename(path);
  if (path === output || path === cache || isSecretKey(path)) return true;
  if (config.project?.include?.some((pattern) => pattern.split("/").includes(name))) return false;
  const has = (marker: string) => existsSync(join(path, marker));
  const isEnvironment = ["pyvenv.cfg", "conda-meta"].some(has) || (/^\.?venv$/.test(name) && !has("__init__.py"));
  return (
    isEnvironment ||
    has("CACHEDIR.TAG") ||
    isEarlierOutput(path) ||
    [VERSION_CONTROL, CACHE, SECRET].some((pattern) => pattern.test(name))
  );
}
