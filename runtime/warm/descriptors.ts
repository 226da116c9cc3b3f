import { linux } from "./libc.ts";

// On Linux, Bun marks every descriptor above 3 close-on-exec as it starts. On macOS it leaves them alone.

const FIONCLEX = 0x5450;
const CLOSE_RANGE = 436;
const UNSHARE_AND_CLOSE_ON_EXEC = 6;
const LAST_DESCRIPTOR = 0x7fffffff;
/** Of `d_name` in `struct dirent`, for glibc and musl alike. */
const NAME_OFFSET = 19;
/** Where Bun parks a copy of stdin on some runs. */
const BUN_SPARE = 1023;
/** The `f_type` of the file systems that Bun's own descriptors are on: anonymous inodes, `/proc` and `/sys`. */
const BUN_FILE_SYSTEMS = [0x09041934, 0x9fa0, 0x62656572];

function listInheritedDescriptors(): number[] {
  const folder = linux?.opendir("/proc/self/fd");
  if (!linux || !folder) return [];
  const found = [];
  const statfs = new Uint32Array(64);
  for (let entry = linux.readdir(folder); entry; entry = linux.readdir(folder)) {
    const descriptor = linux.atoi(entry + NAME_OFFSET);
    if (descriptor <= 2 || descriptor === BUN_SPARE || linux.fstatfs(descriptor, statfs) !== 0) continue;
    if (!BUN_FILE_SYSTEMS.includes(statfs[0] as number)) found.push(descriptor);
  }
  linux.closedir(folder);
  return found;
}

/** Listed on import, before the launcher opens anything of its own. */
const inherited = listInheritedDescriptors();

/** Lets the next `exec` inherit the caller's descriptors, and no others. */
export function keepInheritedDescriptors(): void {
  // Bun's garbage collector may open `/proc/self/statm` at any time, without close-on-exec. Unsharing the descriptor
  // table keeps that file out of ours.
  linux?.syscall(CLOSE_RANGE, 3, LAST_DESCRIPTOR, UNSHARE_AND_CLOSE_ON_EXEC, 0);
  for (const descriptor of inherited) linux?.ioctl(descriptor, FIONCLEX);
}
