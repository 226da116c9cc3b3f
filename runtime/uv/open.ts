import { join } from "node:path";
import { isFile } from "../../common/files.ts";
import { settingsVariables, trustVariables, trustWidener } from "../../common/uv/configure.ts";
import type { Uv } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import { recordWorker } from "../store/locks/workers.ts";
import { ensureCache, withLock } from "../store/writing.ts";
import { acquireUv, uvPath } from "./acquire.ts";

/** The app's own uv, confined to the app's folder and the shared cache. Fetching it needs the lock. */
export async function openUv(app: App): Promise<Uv> {
  const { layout, manifest, network } = app;
  const source = manifest.recipe.pythonSource;
  ensureCache(layout);
  // The files are written while uv downloads.
  const [path, trust, settings] = await Promise.all([
    acquireUv(app),
    Bun.sleep(0).then(() => trustVariables(network, layout.configuration)),
    settingsVariables(manifest.uv, network, layout.configuration),
  ]);
  const environment: Uv["environment"] = {
    ...trust,
    ...settings,
    UV_CACHE_DIR: join(layout.cache, "uv"),
    UV_PYTHON_CACHE_DIR: join(layout.cache, "python"),
    UV_PYTHON_INSTALL_DIR: layout.python,
    UV_PYTHON_BIN_DIR: join(layout.python, "bin"),
    UV_PYTHON_INSTALL_BIN: "0",
    UV_PYTHON_INSTALL_REGISTRY: "0",
    // Symbolic links into the cache would break when it is deleted. Windows deletes no hard link to a loaded module.
    ...((trust.UV_LINK_MODE === "symlink" || process.platform === "win32") && { UV_LINK_MODE: "copy" }),
    ...(source && { UV_PYTHON_PREFERENCE: `only-${source}` }),
  };
  if (source) for (const name of ["UV_MANAGED_PYTHON", "UV_NO_MANAGED_PYTHON"]) delete environment[name];
  return {
    path,
    version: manifest.uv.version,
    environment,
    cwd: layout.app,
    widenTrust: trustWidener(network, layout.configuration),
  };
}

export async function ensureUv(app: App): Promise<void> {
  if (!isFile(uvPath(app))) await withLock(app, () => openUv(app));
}

/** For the holder of the lock: temporary files go to the scratch folder, and a uv that outlives us can be found. */
export async function openUvForWriting(app: App): Promise<Uv> {
  const uv = await openUv(app);
  const { scratch } = app.layout;
  const environment = { ...uv.environment, TMPDIR: scratch, TEMP: scratch, TMP: scratch };
  return { ...uv, environment, cwd: scratch, onStart: (pid) => recordWorker(app.layout, pid) };
}
