import { parseRequirement, splitExtras } from "../../common/python/requirement.ts";
import { isLocalUrl } from "../../common/python/requirements-file.ts";

const PATH = /^[.~/]|^[\w.-]+[\\/]|^[a-z]:[\\/]|\.(whl|tar\.gz)$/i;

/** The parts of a `--with` value that names a wheel, an sdist or a folder on this machine. */
export function localRequirement(text: string): { location: string; extras: string[] } | undefined {
  const { url, extras = [] } = parseRequirement(text) ?? {};
  if (url) return isLocalUrl(url) ? { location: url, extras } : undefined;
  const path = splitExtras(text);
  return PATH.test(path.base) && !text.includes("://") ? { location: path.base, extras: path.extras } : undefined;
}
