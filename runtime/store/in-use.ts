import { closeSync, openSync, readFileSync, readlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { orUndefined } from "../../common/best-effort.ts";
import { errorCode } from "../../common/errors.ts";
import { isLink, listFolder } from "../../common/files.ts";
import { runProgram } from "../../common/subprocess.ts";

// A running app takes no lock, so the system is asked which processes belong to a generation.

/** The length of the hash with which an installation's name ends. */
const IDENTIFIER_HASH = 12;

/** The end of a path in an installation. Only this ASCII part is compared, since a home may have several paths. */
export function pathSuffix(installation: string, ...names: string[]): string {
  return [installation.slice(-IDENTIFIER_HASH), ...names, ""].join("/");
}

/** Reading `/proc` fails if the process has just ended, or belongs to another user. */
const orEmpty = (read: () => string) => orUndefined(read) ?? "";

/** The paths of a Linux process's open files, each with a `/` after it. */
export function openFilesOf(pid: string | number): string {
  const targetOf = (name: string) => `${orEmpty(() => readlinkSync(`/proc/${pid}/fd/${name}`))}/\n`;
  return orEmpty(() => listFolder(`/proc/${pid}/fd`).map(targetOf).join(""));
}

/** Open files are read first: a launcher holds one until it becomes the app, and then the command line shows it. */
function describeLinuxProcess(pid: string): string {
  const read = (name: string) => orEmpty(() => readFileSync(`/proc/${pid}/${name}`, "latin1"));
  const [open, folder] = [openFilesOf(pid), orEmpty(() => readlinkSync(`/proc/${pid}/cwd`))];
  // A server may overwrite its command line and variables. It needs an extension module for that, which `maps` shows.
  return [open, `${folder}/`, read("cmdline"), read("environ").replace(/(^|\0)OLDPWD=[^\0]*/, ""), read("maps")].join();
}

/** Texts that hold every path that other processes use. Undefined if the processes cannot be listed. */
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

/** Includes the links of removed generations, since a process that was started through one may run from any. */
function pathSuffixesOf(folder: string): string[] {
  const tools = dirname(folder);
  const links = listFolder(tools).filter((id) => isLink(join(tools, id)));
  return [basename(folder), ...links].map((id) => pathSuffix(dirname(tools), "tools", id));
}

/** The generation folders that another process uses. If that cannot be found out, all of them. */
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
