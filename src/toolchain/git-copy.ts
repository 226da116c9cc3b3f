import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { isFile } from "../../common/files.ts";
import { runProgram } from "../../common/subprocess.ts";

/**
 * Makes a copy of a working tree look to git as the original does, so that a version taken from tags comes out the
 * same. The copy gets an index of its own: git rewrites that, and must not miss the files that were left behind.
 */
export async function linkRepository(original: string, copy: string): Promise<void> {
  const git = Bun.which("git");
  if (!git) return;
  const ask = async (cwd: string, args: string[], input?: string) =>
    (await runProgram([git, ...args], { cwd, input })).stdout;
  const [own, common] = (await ask(original, ["rev-parse", "--absolute-git-dir", "--git-common-dir"])).split(/\r?\n/);
  if (!own || !common) return;
  const folder = join(copy, ".git");
  mkdirSync(folder);
  writeFileSync(join(folder, "commondir"), `${resolve(original, common)}\n`);
  for (const name of ["HEAD", "index"]) if (isFile(join(own, name))) copyFileSync(join(own, name), join(folder, name));
  const changed = new Set((await ask(original, ["ls-files", "-z", "--modified"])).split("\0"));
  const unchanged = (await ask(original, ["ls-files", "-z"])).split("\0").filter((path) => !changed.has(path));
  const list = unchanged.map((path) => `${path}\0`).join("");
  await ask(copy, ["update-index", "--assume-unchanged", "-z", "--stdin"], list);
}
