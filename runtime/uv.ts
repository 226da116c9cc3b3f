import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { WRITABLE_HOME_HINT, errorCode, UserError } from "../common/errors.ts";
import { step } from "../common/events.ts";
import { isFile, publish, remove } from "../common/files.ts";
import { LIMITS } from "../common/limits.ts";
import { debug } from "../common/messages.ts";
import { DownloadError } from "../common/network/download-error.ts";
import { download, type Download } from "../common/network/downloads.ts";
import { extractAsset, findAsset } from "../common/payload/assets.ts";
import { ASSET } from "../common/payload/manifest.ts";
import { runProgram } from "../common/subprocess.ts";
import { settingsVariables, trustVariables, trustWidener } from "../common/uv/configure.ts";
import { uvWheelOn } from "../common/uv/index-wheel.ts";
import { astralMirror, releaseArchive, unpackUv, UV_FILE } from "../common/uv/release.ts";
import type { Uv } from "../common/uv/run.ts";
import type { App } from "./app.ts";
import { recordWorker } from "./store/locks/workers.ts";
import { ensureCache, withLock } from "./store/writing.ts";

type Origin = () => Download | Promise<Download>;

export function uvPath({ layout, manifest }: App): string {
  return join(layout.uv, manifest.uv.version, UV_FILE);
}

/** The places to download uv from, in order. If the app names a mirror, no other host is asked. */
function origins({ manifest, network }: App): Origin[] {
  const { version, mirror, wheel } = manifest.uv;
  const astral = astralMirror(network.environment);
  const release = () => releaseArchive(version, manifest.target, mirror || astral);
  if (mirror) return [release];
  const recorded = wheel ? [() => ({ ...wheel, limit: LIMITS.uv })] : [];
  const indexes = network.indexes
    .filter((index) => index.default && !index.explicit)
    .map((index) => () => uvWheelOn(network, index.url, version, manifest.target));
  const fromIndexes = network.usesCallersIndex ? [...indexes, ...recorded] : [...recorded, ...indexes];
  return astral ? [release, ...fromIndexes] : [...fromIndexes, release];
}

async function fetchUv(app: App, folder: string): Promise<void> {
  const failures: DownloadError[] = [];
  for (const origin of origins(app)) {
    try {
      const wanted = await origin();
      const archive = await download(app.network, wanted, app.layout.cache);
      return await unpackUv(archive, wanted.url, folder).catch((error: unknown) => {
        // If no hash is published, a bad download is noticed only now. It must not stay in the cache.
        if (error instanceof UserError) remove(archive);
        throw error;
      });
    } catch (error) {
      if (!(error instanceof DownloadError)) throw error;
      debug(error.message);
      failures.push(error);
    }
  }
  const [first, ...others] = failures as [DownloadError, ...DownloadError[]];
  if (others.length === 0) throw first;
  const hint = `${first.hint}; on a company network, set \`UV_DEFAULT_INDEX\` to its package index`;
  throw new UserError(first.message, hint, others.map(({ message }) => message).join("\n"));
}

/** Why the program at `path` does not start. Undefined if it does. */
async function startFailure(path: string): Promise<UserError | undefined> {
  try {
    const { code, stderr } = await runProgram([path, "--version"], { env: {} });
    return code === 0 ? undefined : new UserError(`\`${path}\` does not run on this system`, undefined, stderr);
  } catch (error) {
    const code = errorCode(error);
    return code === "EACCES" || code === "EPERM"
      ? new UserError(`cannot run \`${path}\`; its disk may be mounted \`noexec\``, WRITABLE_HOME_HINT)
      : new UserError(`cannot run \`${path}\` (${code})`, "check that the executable is the one for this system");
  }
}

/** Returns the path of a working uv. If it is missing or broken, it is unpacked or downloaded first. */
async function acquireUv(app: App): Promise<string> {
  const path = uvPath(app);
  if (isFile(path) && !(await startFailure(path))) return path;
  remove(dirname(path));
  const embedded = findAsset(app.payload, ASSET.uv);
  step(`${embedded ? "Unpacking" : "Fetching"} uv ${app.manifest.uv.version}`, embedded ? "unpack" : "download");
  await publish(dirname(path), async (draft) => {
    mkdirSync(draft);
    if (!embedded) return fetchUv(app, draft);
    const archive = await extractAsset(app.payload, embedded, join(draft, "archive"));
    await unpackUv(archive, "the embedded uv", draft);
    remove(archive);
  });
  const failure = await startFailure(path);
  if (failure) throw failure;
  return path;
}

/** The app's own uv, set to write only to the installation and the shared cache. Needs the lock if uv is missing. */
export async function openUv(app: App): Promise<Uv> {
  const { layout, manifest, network } = app;
  const source = manifest.recipe.pythonSource;
  ensureCache(layout);
  // uv's configuration files are written during its download. `sleep` lets the request leave first.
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
    // Symbolic links would break when the cache is deleted, and Windows cannot delete a hard link to a loaded module.
    ...((trust.UV_LINK_MODE === "symlink" || process.platform === "win32") && { UV_LINK_MODE: "copy" }),
    ...(source && { UV_PYTHON_PREFERENCE: `only-${source}` }),
  };
  if (source) for (const name of ["UV_MANAGED_PYTHON", "UV_NO_MANAGED_PYTHON"]) delete environment[name];
  const widenTrust = trustWidener(network, layout.configuration);
  return { path, version: manifest.uv.version, environment, cwd: layout.app, widenTrust };
}

/** Like `openUv`, for a caller that does not hold the lock. Takes it only if uv must be fetched. */
export function ensureUv(app: App): Promise<Uv> {
  return isFile(uvPath(app)) ? openUv(app) : withLock(app, () => openUv(app));
}

/** A uv that works in the scratch folder. Its pids are recorded, so that an orphan can be killed. Needs the lock. */
export async function openUvForWriting(app: App): Promise<Uv> {
  const uv = await openUv(app);
  const { scratch } = app.layout;
  const environment = { ...uv.environment, TMPDIR: scratch, TEMP: scratch, TMP: scratch };
  return { ...uv, environment, cwd: scratch, onStart: (pid) => recordWorker(app.layout, pid) };
}
