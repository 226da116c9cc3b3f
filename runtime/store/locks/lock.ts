import { closeSync, openSync, statSync } from "node:fs";
import { errorCode } from "../../../common/errors.ts";
import { openFlock, read } from "../../warm/libc.ts";

export type Unlock = () => void;

const EXCLUSIVE_WITHOUT_WAITING = 2 | 4;
const EWOULDBLOCK = 11;
const ENOLCK = 37;

let libc: ReturnType<typeof openFlock> | undefined;

/** Returns 0 or an errno. Without FFI, the `flock` program locks our descriptor, and the lock outlives that program. */
function flock(file: number): number {
  libc ??= openFlock();
  if (!libc) {
    const program = Bun.which("flock", { PATH: "/usr/bin:/bin" });
    const code = program && Bun.spawnSync([program, "-xn", "0"], { stdio: [file, "ignore", "ignore"] }).exitCode;
    return code === 0 ? 0 : code === 1 ? EWOULDBLOCK : ENOLCK;
  }
  const errno = libc.__errno_location();
  return libc.flock(file, EXCLUSIVE_WITHOUT_WAITING) === 0 ? 0 : read.i32(errno);
}

/** Uses `flock`, as uv does. That keeps SQLite, a megabyte, out of Linux executables. */
function tryFlock(path: string): Unlock | undefined {
  const file = openSync(path, "a");
  const reason = flock(file);
  if (reason === 0) return () => closeSync(file);
  closeSync(file);
  if (reason === EWOULDBLOCK) return undefined;
  throw Object.assign(new Error(`flock failed with errno ${reason}`), { code: "ENOLCK", path });
}

/** An exclusive transaction on an empty database is an operating-system lock, and needs no FFI. */
function trySqlite(path: string): Unlock | undefined {
  const { Database } = require("bun:sqlite") as typeof import("bun:sqlite");
  const database = new Database(path);
  try {
    database.run("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
    return () => database.close();
  } catch (error) {
    database.close();
    if (/^SQLITE_(BUSY|LOCKED)/.test(errorCode(error) ?? "")) return undefined;
    throw Object.assign(error as Error, { code: "ENOLCK", path });
  }
}

/** Takes a lock that dies with this process. Undefined where another process holds it. */
export function tryLock(path: string): Unlock | undefined {
  closeSync(openSync(path, "a", 0o600));
  const identity = () => statSync(path, { bigint: true, throwIfNoEntry: false })?.ino;
  const before = identity();
  const unlock = process.platform === "linux" ? tryFlock(path) : trySqlite(path);
  if (before !== undefined && identity() === before) return unlock;
  // `self remove` deleted the file meanwhile, and a lock on it would keep nobody out.
  unlock?.();
  return undefined;
}

/** Runs `work` under all these locks. To rule out a deadlock, all callers must name the locks in the same order. */
export async function withLocks<T>([first, ...rest]: string[], work: () => Promise<T>): Promise<T> {
  if (first === undefined) return work();
  for (; ; await Bun.sleep(20)) {
    const unlock = tryLock(first);
    if (unlock) return withLocks(rest, work).finally(unlock);
  }
}
