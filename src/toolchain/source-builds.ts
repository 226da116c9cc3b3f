import { basename, join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { linkOrCopy, listFolder, makePrivateFolder, publish, sha256, uniqueName } from "../../common/files.ts";
import { requireGit } from "../../common/git.ts";
import { LIMITS } from "../../common/limits.ts";
import { download } from "../../common/network/downloads.ts";
import { runProgram } from "../../common/subprocess.ts";
import type { Context } from "../plan/context.ts";
import { fileNameIn, type LockedFile, type LockedPackage } from "../plan/pylock.ts";
import { checkHashes } from "../plan/wheels.ts";
import { buildWheel, unpackSdist } from "./wheel-building.ts";

/** A verified copy of a locked file, under its own name. */
export async function fetchLockedFile({ network, cache, work }: Context, file: LockedFile): Promise<string> {
  const { sha256: digest, ...others } = file.hashes;
  const cached = await download(
    network,
    { url: file.url as string, sha256: digest?.toLowerCase(), limit: LIMITS.download },
    cache,
  );
  if (!digest) checkHashes(cached, others);
  return linkOrCopy(cached, join(makePrivateFolder(join(work, `file-${uniqueName()}`)), fileNameIn(file)));
}

async function checkOut(context: Context, vcs: NonNullable<LockedPackage["vcs"]>): Promise<string> {
  const { environment } = await context.uv();
  const folder = makePrivateFolder(join(context.work, `clone-${uniqueName()}`));
  const commit = vcs["commit-id"];
  const git = (...args: string[]) => runProgram([requireGit(environment), ...args], { cwd: folder, env: environment });
  const must = async (...args: string[]) => {
    const { code, stderr } = await git(...args);
    if (code !== 0)
      throw new UserError(
        `cannot get ${commit} of ${vcs.url}`,
        "check the network connection and your access to the repository",
        stderr,
      );
  };
  await must("clone", "--quiet", "--no-checkout", "--", vcs.url as string, ".");
  // A clone lacks commits that no branch or tag leads to.
  if ((await git("cat-file", "-e", commit)).code !== 0) await must("fetch", "--quiet", "origin", commit);
  await must("checkout", "--quiet", "--detach", commit);
  await must("submodule", "update", "--quiet", "--init", "--recursive");
  return join(folder, vcs.subdirectory ?? "");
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
  const unpacked = async (sdist: LockedFile) =>
    join(await unpackSdist(context, await fetchLockedFile(context, sdist)), sdist.subdirectory ?? "");
  if (!built()) {
    const source = locked.vcs ? await checkOut(context, locked.vcs) : await unpacked(file as LockedFile);
    if (!isWorthBuilding(source)) return undefined;
    const wheel = await buildWheel(context, source, locked.name, python);
    await publish(join(folder, basename(wheel)), (draft) => linkOrCopy(wheel, draft));
  }
  return join(folder, built() as string);
}
