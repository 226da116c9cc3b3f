import { DamagedExecutable, readPayload, type RandomAccess, type Payload } from "../../common/payload/format.ts";
import { linux } from "./libc.ts";
import { holdPython } from "./windows.ts";

// The warm start's file access. Loading `node:fs` costs over a millisecond, so Linux goes through libc.

const READ_ONLY_CLOSE_ON_EXEC = 0x80000;
const SEEK_END = 2;
const NEWFSTATAT = process.arch === "arm64" ? 79 : 262;
const WORKING_FOLDER = -100;
/** Offsets in `struct stat`, in 32-bit words. These are the same on x64 and arm64. */
const STAT = { words: 36, size: 12, seconds: 22, nanoseconds: 24 };
/** These two offsets differ between x64 and arm64. */
const MODE = process.arch === "arm64" ? 4 : 6;
const OWNER = process.arch === "arm64" ? 6 : 7;
/** What `Bun.file().lastModified` gives for a file that is not there. */
const NEVER = 2 ** 52 - 1;

type OpenFile = RandomAccess & { close(): void };

function openFile(path: string): OpenFile | undefined {
  const reader = (fill: (buffer: Uint8Array, offset: number) => number) => (offset: number, length: number) => {
    const buffer = new Uint8Array(length);
    const filled = length && fill(buffer, offset);
    return filled === length ? buffer : buffer.subarray(0, Math.max(0, filled));
  };
  const libc = linux;
  if (libc) {
    const file = libc.open(path, READ_ONLY_CLOSE_ON_EXEC);
    if (file < 0) return undefined;
    const read = reader((buffer, offset) => libc.pread(file, buffer, buffer.length, offset));
    return { path, size: libc.lseek(file, 0, SEEK_END), read, close: () => libc.close(file) };
  }
  const fs = require("node:fs") as typeof import("node:fs");
  try {
    const file = fs.openSync(path, "r");
    const read = reader((buffer, offset) => fs.readSync(file, buffer, 0, buffer.length, offset));
    return { path, size: fs.fstatSync(file).size, read, close: () => fs.closeSync(file) };
  } catch {
    return undefined;
  }
}

/** Undefined where the file cannot be opened. */
export function withFile<T>(path: string, use: (file: RandomAccess) => T): T | undefined {
  const file = openFile(path);
  try {
    return file && use(file);
  } finally {
    file?.close();
  }
}

export function ownPayload(): Payload {
  // `/proc/self/exe` still leads to the running file after an upgrade has replaced the one at its path.
  const viaProc = process.platform === "linux" ? withFile("/proc/self/exe", readPayload) : undefined;
  const payload = viaProc ?? withFile(process.execPath, readPayload);
  if (!payload) throw new DamagedExecutable("it cannot be read");
  return payload;
}

/** Undefined where the file cannot be opened, or is longer than `limit`. */
export function quickText(path: string, limit = Infinity): string | undefined {
  return withFile(path, (file) => (file.size <= limit ? new TextDecoder().decode(file.read(0, file.size)) : undefined));
}

/**
 * Keeps a file open until this process becomes the app, so that other launchers see the generation as in use. Windows
 * does not list open files, so there the environment's Python is held instead. False if the file is missing.
 */
export function holdOpen(path: string, environment: string): boolean {
  if (linux) return linux.open(path, READ_ONLY_CLOSE_ON_EXEC) >= 0;
  if (process.platform !== "win32") return !!openFile(path);
  if (fileStatus(path)) holdPython(environment);
  // The file may have gone before the hold began.
  return !!fileStatus(path);
}

/** The buffer that `newfstatat` fills. */
const stat = new Uint32Array(STAT.words);
const statLong = (at: number) => (stat[at] as number) + ((stat[at + 1] as number) | 0) * 2 ** 32;

/** Follows links. Undefined where there is no file. */
export function fileStatus(path: string): { size: number; modified: number } | undefined {
  if (linux) {
    if (linux.syscall(NEWFSTATAT, WORKING_FOLDER, path, stat, 0) !== 0) return undefined;
    const modified = statLong(STAT.seconds) * 1000 + ((statLong(STAT.nanoseconds) / 1e6) | 0);
    return { size: statLong(STAT.size), modified };
  }
  const file = Bun.file(path);
  return file.lastModified === NEVER ? undefined : { size: file.size, modified: file.lastModified };
}

/** For Unix. Follows links. Undefined where there is no file. */
export function ownership(path: string): { owner: number; mode: number } | undefined {
  if (linux) {
    if (linux.syscall(NEWFSTATAT, WORKING_FOLDER, path, stat, 0) !== 0) return undefined;
    return { owner: stat[OWNER] as number, mode: stat[MODE] as number };
  }
  try {
    const { uid, mode } = (require("node:fs") as typeof import("node:fs")).statSync(path);
    return { owner: uid, mode };
  } catch {
    return undefined;
  }
}

/** Changes when the file does. Whole seconds, since backups and container images keep no more. */
export function fileStamp(path: string): string {
  const status = fileStatus(path);
  return status ? `${status.size}-${(status.modified - (status.modified % 1000)) / 1000}` : "";
}
