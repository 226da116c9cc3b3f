import { basename, join } from "node:path";
import { onUserError } from "../../common/errors.ts";
import { linkOrCopy, listFolder, makePrivateFolder, publish, sha256, uniqueName } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { download } from "../../common/network/downloads.ts";
import type { Context } from "../plan/context.ts";
import { fileNameIn, type LockedFile, type LockedPackage } from "../plan/pylock.ts";
import { checkHashes } from "../plan/wheels.ts";
import { checkOut } from "./checkout.ts";
import { buildWheel, unpackSdist } from "./wheel-building.ts";

/** A verified copy of a locked file, under its own name. */
export async function fetchLockedFile({ network, cache, work }: Context, file: LockedFile): Promise<string> {
  const { sha256: digest, ...others } = file.hashes;
  const wanted = { url: file.url as string, sha256: digest?.toLowerCase(), limit: LIMITS.download };
  const cached = await download(network, wanted, cache);
  if (!digest) checkHashes(cached, others);
  return linkOrCopy(cached, join(makePrivateFolder(join(work, `file-${uniqueName()}`)), fileNameIn(file)));
}

async function fetchSdist(context: Context, sdist: LockedFile): Promise<string> {
  return unpackSdist(context, await fetchLockedFile(context, sdist));
}

const LARGEST_INSPECTED = 20 << 20;

/** For a check: the folder of an unpacked sdist. Undefined if it is large, or cannot be downloaded or unpacked. */
export async function inspectSdist(context: Context, sdist: LockedFile | undefined): Promise<string | undefined> {
  if (!sdist?.url?.startsWith("http") || (sdist.size ?? 0) > LARGEST_INSPECTED) return undefined;
  return fetchSdist(context, sdist).catch(onUserError(() => undefined));
}

/** The wheel that this machine builds from a package's repository or sdist, kept for later builds. Undefined where it is not worth building. */
export async function wheelFromSource(
  context: Context,
  locked: LockedPackage,
  python: string,
  isWorthBuilding: (source: string) => boolean,
): Promise<string | undefined> {
  const file = locked.sdist ?? locked.archive;
  const origin = locked.vcs ? [locked.vcs["commit-id"], locked.vcs.subdirectory] : [file?.hashes, file?.subdirectory];
  const folder = join(context.cache, "wheels", sha256(JSON.stringify([locked.name, origin, python])).slice(0, 32));
  const built = () => listFolder(folder).find((name) => name.endsWith(".whl"));
  if (!built()) {
    const source = locked.vcs
      ? (await checkOut(context, { ...locked.vcs, url: locked.vcs.url as string, ref: locked.vcs["commit-id"] })).folder
      : join(await fetchSdist(context, file as LockedFile), file?.subdirectory ?? "");
    if (!isWorthBuilding(source)) return undefined;
    const wheel = await buildWheel(context, source, locked.name, python);
    await publish(join(folder, basename(wheel)), (draft) => linkOrCopy(wheel, draft));
  }
  return join(folder, built() as string);
}
