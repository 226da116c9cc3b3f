import { closeSync, openSync, readFileSync, readlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { orUndefined } from "../../common/best-effort.ts";
import { errorCode } from "../../common/errors.ts";
import { isLink, listFolder } from "../../common/files.ts";
import { runProgram } from "../../common/subprocess.ts";

// A running app takes no lock, so the system is asked which processes belong to a generation.

/** The length of the hash with which an installation's name ends. */
const IDENTIFIER_HASH = 12;

/** A home may be reached by several paths, so only this end of a path in an installation is compared. It is ASCII. */
export function pathSuffix(installation: string, ...names: string[]): string {
  return [installation.slice(-IDENTIFIER_HASH), ...names, ""].join("/");
}

/** A process may end at any moment, and another user's hides most of itself. */
const orEmpty = (read: () => string) => orUndefined(read) ?? "";

/** The paths of a Linux process's open files, each with a `/` after it. */
export function openFilesOf(pid: string | number): string {
  const targetOf = (name: string) => `${orEmpty(() => readlinkSync(`/proc/${pid}/fd/${name}`))}/\n`;
  return orEmpty(() => listFolder(`/proc/${pid}/fd`).map(targetOf).join(""));
}

/** A launcher holds a file of the generation open until it has become the app, so the open files are read first. */
function describeLinuxProcess(pid: string): string {
  const read = (name: string) => orEmpty(() => readFileSync(`/proc/${pid}/${name}`, "latin1"));
  const [open, folder] = [openFilesOf(pid), orEmpty(() => readlinkSync(`/proc/${pid}/cwd`))];
  // A server that rewrites its command line and its variables does so through an extension module, which it has mapped.
  return [open, `${folder}/`, read("cmdline"), read("environ").replace(/(^|\0)OLDPWD=[^\0]*/, ""), read("maps")].join();
}

/** Texts with all paths that other processes have open, work in, or were started with. Undefined where unknown. */
async function describeProcesses(): Promise<Iterable<string> | undefined> {
  const own = String(process.pid);
  if (process.platform === "linux") {
    const pids = listFolder("/proc").filter((name) => /^\d+$/.test(name));
    const others = pids.filter((pid) => pid !== own);
    return pids.length > 0 ? others.values().map(describeLinuxProcess) : undefined;
  }
  const run = (...command: string[]) => runProgram(command, { env: {}, cwd: "/" }).catch(() => undefined);
  const open = await run("/usr/sbin/lsof", "-nPlw", "-Fn", "-p", `^${own}`);
  const listing = await run("/bin/ps", "-axwwE", "-o", "pid=,command=");
  const others = listing?.stdout.replace(new RegExp(`^ *${own} .*| OLDPWD=\\S*`, "gm"), "");
  return listing?.code === 0 ? [others ?? "", open?.stdout ?? ""] : undefined;
}

/** Windows refuses to open a running program for writing. */
function hasRunningProgram(generation: string): boolean {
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

/** A process that was started by way of a removed generation's link may run from any generation. */
function pathSuffixesOf(folder: string): string[] {
  const tools = dirname(folder);
  const links = listFolder(tools).filter((id) => isLink(join(tools, id)));
  return [basename(folder), ...links].map((id) => pathSuffix(dirname(tools), "tools", id));
}

/** Those of the generation folders that some other process belongs to. In doubt, all of them. */
export async function generationsInUse(folders: string[]): Promise<string[]> {
  if (folders.length === 0) return [];
  if (process.platform === "win32") return folders.filter(hasRunningProgram);
  const processes = await describeProcesses();
  if (!processes) return folders;
  const [endings, used] = [folders.map(pathSuffixesOf), new Set<string>()];
  for (const text of processes) {
    for (const [at, folder] of folders.entries())
      if (endings[at]?.some((ending) => text.includes(ending))) used.add(folder);
    if (used.size === folders.length) break;
  }
  return [...used];
}
