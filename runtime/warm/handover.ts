import type { Pointer } from "bun:ffi";
import { WRITABLE_HOME_HINT, UserError } from "../../common/errors.ts";
import { keepInheritedDescriptors } from "./descriptors.ts";
import { linux, macos, ptr, read } from "./libc.ts";
import { withFile } from "./quick-files.ts";
import { runAndExit } from "./windows.ts";

/** Variables to set, or with `undefined` to unset. */
export type EnvironmentChanges = Record<string, string | undefined>;

export interface Handover {
  command: string[];
  /** How many of the caller's first arguments were for the launcher. The others follow `command`. */
  consumed: number;
  changes: EnvironmentChanges;
  /** Defaults to the caller's. */
  workingDirectory?: string;
  /** Runs the command as a child, where the launcher has to outlive it. */
  supervise?: (command: string[], env: Record<string, string>) => Promise<never>;
}

/** Bun ignores these signals, and the app would inherit that. The numbers are the same on Linux and macOS. */
const SIGPIPE = 13;
const SIGXFSZ = 25;

const SIGCHLD = process.platform === "darwin" ? 20 : 17;
const SIG_IGN = 1;

let callerIgnoresChildren = false;

/** If the caller ignores SIGCHLD, we cannot read a child's exit code. `handOver` ignores it again for the app. */
export function resetSigchld(): void {
  const libc = linux ?? macos;
  const before = libc?.signal(SIGCHLD, null);
  callerIgnoresChildren = before === SIG_IGN;
  if (before && !callerIgnoresChildren) libc?.signal(SIGCHLD, before);
}

let restoreUmask: (() => void) | undefined;

/** A umask such as 177 would make folders that their owner cannot enter. `handOver` restores it for the app. */
export function relaxUmask(): void {
  const given = process.umask();
  if ((given & 0o700) === 0) return;
  process.umask(given & 0o077);
  restoreUmask = () => process.umask(given);
}

/** Keeps this buffer from the garbage collector, since `execv` gets pointers into it. */
let commandLine: Uint8Array | undefined;

/** All arguments as C strings. `process.argv` has lost the bytes that are not UTF-8. */
function originalArguments(): number[] {
  const pointers: number[] = [];
  if (macos) {
    const argv = read.ptr(macos._NSGetArgv()) as Pointer;
    for (let each; (each = read.ptr(argv, 8 * pointers.length));) pointers.push(each);
    return pointers;
  }
  // No character takes more than three bytes.
  const room = 3 * process.argv.join(" ").length + (1 << 16);
  commandLine = withFile("/proc/self/cmdline", (file) => file.read(0, room)) ?? new Uint8Array();
  for (let at = 0; at < commandLine.length; at = commandLine.indexOf(0, at) + 1 || commandLine.length) {
    pointers.push(ptr(commandLine) + at);
  }
  return pointers;
}

function argumentVector(command: string[], passed: string[], toC: (text: string) => number): Uint8Array {
  const pointers: number[] = [];
  for (const word of command) pointers.push(toC(word));
  const original = passed.join("").includes("\uFFFD") ? originalArguments() : [];
  if (original.length > passed.length) pointers.push(...original.slice(-passed.length));
  else for (const word of passed) pointers.push(toC(word));
  const halves = new Uint32Array(2 * pointers.length + 2);
  for (let at = 0; at < pointers.length; at++) {
    halves[2 * at] = pointers[at] as number;
    halves[2 * at + 1] = (pointers[at] as number) / 2 ** 32;
  }
  return new Uint8Array(halves.buffer);
}

export function changedEnvironment(changes: EnvironmentChanges): Record<string, string> {
  const fold = (name: string) => (process.platform === "win32" ? name.toUpperCase() : name);
  const changed = new Set(Object.keys(changes).map(fold));
  const kept = Object.entries(process.env).filter(([name]) => !changed.has(fold(name)));
  const entries = [...kept, ...Object.entries(changes)];
  return Object.fromEntries(entries.filter((entry): entry is [string, string] => entry[1] !== undefined));
}

/** Changes folder, and returns `PWD` and `OLDPWD` as `cd` sets them, so that the app can find the caller's folder. */
function changeFolder(folder: string): EnvironmentChanges {
  let callers: string | undefined;
  try {
    callers = process.cwd();
  } catch {
    // The caller's folder has been deleted.
  }
  process.chdir(folder);
  return { OLDPWD: callers, PWD: process.cwd() };
}

/** Replaces this process with the command; on Windows, runs it and exits with its code. Throws if it cannot start. */
export function handOver({ command, consumed, workingDirectory, supervise, ...rest }: Handover): Promise<never> {
  const passed = process.argv.slice(2 + consumed);
  const changes = workingDirectory ? { ...rest.changes, ...changeFolder(workingDirectory) } : rest.changes;
  const runAsChild = supervise ?? (process.platform === "win32" ? runAndExit : undefined);
  if (runAsChild) return runAsChild([...command, ...passed], changedEnvironment(changes));
  const program = command[0] as string;
  restoreUmask?.();
  const libc = linux ?? macos;
  if (libc) {
    for (const name in changes) {
      const value = changes[name];
      if (value === undefined) libc.unsetenv(name);
      else libc.setenv(name, value, 1);
    }
    keepInheritedDescriptors();
    libc.signal(SIGPIPE, null);
    libc.signal(SIGXFSZ, null);
    if (callerIgnoresChildren) libc.signal(SIGCHLD, SIG_IGN);
    libc.execv(program, argumentVector(command, passed, libc.strdup));
  } else {
    process.execve?.(program, [...command, ...passed], changedEnvironment(changes));
  }
  throw new UserError(`cannot run \`${program}\`; its disk may be mounted \`noexec\``, WRITABLE_HOME_HINT);
}
