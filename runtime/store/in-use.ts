import { closeSync, openSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { errorCode } from "../../common/errors.ts";
import { listFolder } from "../../common/files.ts";
import { runProgram } from "../../common/subprocess.ts";

// Running apps take no lock, so the system is asked instead.

/** The length of the hash with which an installation's name ends. */
const IDENTIFIER_HASH = 12;

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, "latin1");
  } catch {
    return "";
  }
}

/** Windows refuses to open a running program for writing. */
function holdsRunningProgram(generation: string): boolean {
  const folders = listFolder(generation).map((name) => join(generation, name, "Scripts"));
  const programs = folders.flatMap((folder) => listFolder(folder).map((name) => join(folder, name)));
  return programs.some((program) => {
    try {
      if (program.endsWith(".exe")) closeSync(openSync(program, "r+"));
      return false;
    } catch (error) {
      return errorCode(error) !== "ENOENT";
    }
  });
}

/** Those of the generation folders that some process runs from. In doubt, all of them. */
export async function generationsInUse(folders: string[]): Promise<string[]> {
  if (folders.length === 0) return [];
  if (process.platform === "win32") return folders.filter(holdsRunningProgram);
  // The home may be reached by several paths, so only `HASH/tools/GENERATION/` is compared. It is all ASCII.
  const endOf = (folder: string) => `${dirname(dirname(folder)).slice(-IDENTIFIER_HASH)}/tools/${basename(folder)}/`;
  const mentionedIn = (text: string) => folders.filter((folder) => text.includes(endOf(folder)));
  if (process.platform === "linux") {
    const pids = listFolder("/proc").filter((name) => /^\d+$/.test(name));
    if (pids.length === 0) return folders;
    // A server that rewrites its command line does so through an extension module, which shows in its maps.
    const used = pids.flatMap((pid) =>
      ["cmdline", "maps"].flatMap((file) => mentionedIn(readOrEmpty(`/proc/${pid}/${file}`))),
    );
    return [...new Set(used)];
  }
  const listing = await runProgram(["/bin/ps", "-axwwE", "-o", "command="]).catch(() => undefined);
  return listing?.code === 0 ? mentionedIn(listing.stdout) : folders;
}
