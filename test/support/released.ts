import { join } from "node:path";
import { must } from "./processes.ts";
import { ROOT, stored } from "./tools.ts";

/** The commit of the release whose executables share installations with today's. */
const RELEASED = "abc8ab2";

/** The command line of that release, for `w.build(args, { builder })`. */
export async function releasedBuilder() {
  const folder = await stored(`release-${RELEASED}`, async (cwd) => {
    await must(["sh", "-c", 'git -C "$0" archive "$1" | tar x', ROOT, RELEASED], { cwd });
    await must([process.execPath, "install", "--frozen-lockfile"], { cwd });
  });
  return [process.execPath, join(folder, "src/bin.js")];
}
