import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { WRITABLE_HOME_HINT, errorCode, UserError } from "../../common/errors.ts";
import { step } from "../../common/events.ts";
import { isFile, publish, remove } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { debug } from "../../common/messages.ts";
import { DownloadError } from "../../common/network/download-error.ts";
import { download, type Download } from "../../common/network/downloads.ts";
import { extractAsset, findAsset } from "../../common/payload/assets.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import { runProgram } from "../../common/subprocess.ts";
import { uvWheelOn } from "../../common/uv/index-wheel.ts";
import { astralMirror, releaseArchive, unpackUv, UV_FILE } from "../../common/uv/release.ts";
import type { App } from "../app.ts";

type Origin = () => Download | Promise<Download>;

export function uvPath({ layout, manifest }: App): string {
  return join(layout.uv, manifest.uv.version, UV_FILE);
}

/** Where to look, in order. If the app names a mirror, no other host is asked. */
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
        // Without a published hash a bad file gets this far, and must not be found in the cache next time.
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

/** Why the program at `path` does not start; undefined where it does. */
async function startFailure(path: string): Promise<UserError | undefined> {
  try {
    const { code, stderr } = await runProgram([path, "--version"], { env: {} });
    return code === 0 ? undefined : new UserError(`\`${path}\` does not run on this system`, undefined, stderr);
  } catch (error) {
    return ["EACCES", "EPERM"].includes(errorCode(error) ?? "")
      ? new UserError(`cannot run \`${path}\`; its disk may be mounted \`noexec\``, WRITABLE_HOME_HINT)
      : new UserError(
          `cannot run \`${path}\` (${errorCode(error)})`,
          "check that the executable is the one for this system",
        );
  }
}

/** The path of a uv that runs. One that is missing or broken is replaced. */
export async function acquireUv(app: App): Promise<string> {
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
