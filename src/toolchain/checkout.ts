import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { makePrivateFolder, uniqueName } from "../../common/files.ts";
import { requireGit } from "../../common/git.ts";
import type { GitOrigin } from "../../common/payload/manifest.ts";
import { runProgram } from "../../common/subprocess.ts";
import type { Context } from "../plan/context.ts";

/** A work tree of a repository at its ref. `folder` is the origin's subdirectory in it. */
export async function checkOut(
  context: Context,
  { url, ref = "HEAD", subdirectory = "" }: GitOrigin,
): Promise<{ folder: string; commit: string }> {
  const env = { ...(await context.uv()).environment, GIT_TERMINAL_PROMPT: "0" };
  const cwd = makePrivateFolder(join(context.work, `clone-${uniqueName()}`));
  const git = (...args: string[]) => runProgram([requireGit(env), ...args], { cwd, env });
  const must = async (...args: string[]) => {
    const { code, stdout, stderr } = await git(...args);
    if (code === 0) return stdout.trim();
    throw new UserError(
      `cannot get ${ref} of ${url}`,
      "check the network connection and your access to the repository",
      stderr,
    );
  };
  await must("clone", "--quiet", "--no-checkout", "--", url, ".");
  const known = async (name: string) =>
    (await git("rev-parse", "--verify", "--quiet", `${name}^{commit}`)).stdout.trim();
  // A clone lacks commits that no branch or tag leads to.
  const commit =
    (await known(ref)) ||
    (await known(`origin/${ref}`)) ||
    (await must("fetch", "--quiet", "origin", ref).then(() => known("FETCH_HEAD")));
  await must("checkout", "--quiet", "--detach", commit);
  await must("submodule", "update", "--quiet", "--init", "--recursive");
  return { folder: join(cwd, subdirectory), commit };
}
