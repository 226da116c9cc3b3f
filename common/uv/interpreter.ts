import { join, resolve } from "node:path";
import { UserError } from "../errors.ts";
import { step } from "../events.ts";
import { remove, uniqueName } from "../files.ts";
import { OLDEST_PYTHON } from "../python/minors.ts";
import { unlessUvFailed, uvFailed } from "./failures.ts";
import { runUv, type Uv } from "./run.ts";

/** The widest request. With no request at all, uv would obey a `.python-version` in any folder above. */
export const ANY_PYTHON = `>=${OLDEST_PYTHON}`;

const PREFERENCES = ["UV_PYTHON_PREFERENCE", "UV_MANAGED_PYTHON", "UV_NO_MANAGED_PYTHON"];

/** The path of the first Python on this machine that meets a request, which may be a path itself. */
export async function installedPython(uv: Uv, request: string, env = {}): Promise<string | undefined> {
  const args = ["python", "find", "--system", "--no-project", "--", request];
  return (await runUv(uv, `cannot find Python ${request}`, args, { env }).catch(unlessUvFailed))?.trim();
}

/** All Pythons on this machine, as uv knows them. Unlike a search, this gets past one that does not start. */
export async function installedPythons(uv: Uv): Promise<{ key: string; path: string }[]> {
  const listing = await runUv(uv, "cannot list the Pythons", ["python", "list", "--only-installed"]).catch(
    unlessUvFailed,
  );
  const rows = (listing ?? "").matchAll(/^(\S+) +(.*?)(?: -> .*)?\r?$/gm);
  return [...rows].map(([, key = "", path = ""]) => ({ key, path: resolve(uv.cwd, path) }));
}

export function mayDownloadPython({ environment }: Uv): boolean {
  return (
    environment.UV_PYTHON_PREFERENCE !== "only-system" &&
    !/^(1|true|yes|on)$/i.test(environment.UV_NO_MANAGED_PYTHON ?? "")
  );
}

/** The path of a Python of uv's own that meets the request, downloaded where it is not there yet. */
export async function managedPython(uv: Uv, request: string): Promise<string> {
  const failure = `cannot get Python ${request}`;
  const env = {
    ...Object.fromEntries(PREFERENCES.map((name) => [name, undefined])),
    UV_PYTHON_PREFERENCE: "only-managed",
  };
  const present = await installedPython(uv, request, env);
  if (present) return present;
  step(`Fetching Python ${request === ANY_PYTHON ? "" : request}`.trim(), "download");
  // Unlike `python install`, this obeys `UV_PYTHON_DOWNLOADS` and, in every uv version, touches no bin folder.
  const throwaway = join(uv.cwd, `venv-${uniqueName()}`);
  const fetchPython = () => runUv(uv, failure, ["venv", "--no-project", `--python=${request}`, throwaway], { env });
  try {
    await fetchPython();
  } catch (error) {
    const cache = uv.environment.UV_PYTHON_CACHE_DIR;
    if (!cache || !uvFailed(error, "damagedArchive")) throw error;
    // uv keeps a bad archive, and would fail on it for ever.
    remove(cache);
    await fetchPython();
  } finally {
    remove(throwaway);
  }
  const fetched = await installedPython(uv, request, env);
  if (!fetched) throw new UserError(failure, "install such a Python");
  return fetched;
}
