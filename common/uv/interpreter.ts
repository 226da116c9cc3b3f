import { join } from "node:path";
import { step } from "../events.ts";
import { remove, uniqueName } from "../files.ts";
import { runUv, unlessUvFailed, UvError, type Uv } from "./run.ts";

/** Some request is always made, or uv would obey a `.python-version` in any folder above. */
const ANY_PYTHON = ">=3.8";

/** The path of a Python that meets `request`. uv downloads one where the machine has none. */
export async function findPython(uv: Uv, request: string | undefined): Promise<string> {
  const wanted = request || ANY_PYTHON;
  const failure = `cannot get Python ${wanted}`;
  const find = async () =>
    (await runUv(uv, failure, ["python", "find", "--system", "--no-project", "--", wanted])).trim();
  const found = await find().catch(unlessUvFailed);
  if (found) return found;
  step(`Fetching Python ${request ?? ""}`.trim());
  // Unlike `python install`, this obeys `UV_PYTHON_DOWNLOADS` and, in every uv version, touches no bin folder.
  const throwaway = join(uv.cwd, `venv-${uniqueName()}`);
  const fetchPython = () => runUv(uv, failure, ["venv", "--no-project", `--python=${wanted}`, throwaway]);
  try {
    await fetchPython();
  } catch (error) {
    const cache = uv.environment.UV_PYTHON_CACHE_DIR;
    if (!(error instanceof UvError) || !cache || !/Hash mismatch|Failed to extract/i.test(error.output)) throw error;
    // uv keeps a bad archive, and would fail on it for ever.
    remove(cache);
    await fetchPython();
  } finally {
    remove(throwaway);
  }
  return find();
}
