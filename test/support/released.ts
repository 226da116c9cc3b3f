import { join } from "node:path";
import { must } from "./processes.ts";
import { ROOT, stored } from "./tools.ts";

/** The commits of releases whose executables share installations with today's. */
export const RELEASED = { first: "abc8ab2", withHardLinks: "ecc8a96" };

/** The command line of a release, for `w.build(args, { builder })`. */
export async function releasedBuilder(commit = RELEASED.first) {
  const folder = await stored(`release-${commit}`, async (cwd) => {
    await must(["sh", "-c", 'git -C "$0" archive "$1" | tar x', ROOT, commit], { cwd });
    await must([process.execPath, "install", "--frozen-lockfile"], { cwd });
  });
  return [process.execPath, join(folder, "src/bin.js")];
}
