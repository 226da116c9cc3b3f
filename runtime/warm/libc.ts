import type { Pointer } from "bun:ffi";

/** The private object behind `bun:ffi`, whose import would cost every start 0.5 ms. Safe since Bun is pinned. */
const { dlopen, ptr, read } = (Bun as unknown as { FFI: typeof import("bun:ffi") }).FFI;
export { ptr, read };

interface Posix {
  execv(path: string, argv: Uint8Array): number;
  setenv(name: string, value: string, overwrite: number): number;
  unsetenv(name: string): number;
  signal(signal: number, handler: number | null): number | null;
  strdup(text: string): Pointer;
}

interface Linux extends Posix {
  open(path: string, flags: number): number;
  close(descriptor: number): number;
  pread(descriptor: number, into: Uint8Array, length: number, offset: number): number;
  lseek(descriptor: number, offset: number, whence: number): number;
  ioctl(descriptor: number, request: number): number;
  fstatfs(descriptor: number, into: Uint32Array): number;
  opendir(path: string): Pointer | null;
  readdir(folder: Pointer): Pointer | null;
  closedir(folder: Pointer): number;
  atoi(text: number): number;
  /** For `newfstatat` and `close_range`, which older glibc does not export. */
  syscall(number: number, first: number, second: string | number, third: Uint32Array | number, fourth: number): number;
}

type Signatures<T> = Record<keyof T, { args: string[]; returns: string }>;

// musl answers to glibc's name as well.
const LINUX_LIBC = "libc.so.6";
const MACOS_LIBC = "/usr/lib/libSystem.B.dylib";

const POSIX: Signatures<Posix> = {
  execv: { args: ["cstring", "ptr"], returns: "i32" },
  setenv: { args: ["cstring", "cstring", "i32"], returns: "i32" },
  unsetenv: { args: ["cstring"], returns: "i32" },
  signal: { args: ["i32", "ptr"], returns: "ptr" },
  strdup: { args: ["cstring"], returns: "ptr" },
};

/** FFI makes code at run time, which a hardened macOS build or a confined Linux service may be forbidden to do. */
export function openLibrary<T>(name: string, signatures: Signatures<T>): T | undefined {
  try {
    return dlopen(name, signatures as never).symbols as T;
  } catch {
    return undefined;
  }
}

// `open`, `ioctl` and `syscall` are variadic. Linux passes such integers in the same registers as fixed ones.
export const linux =
  process.platform === "linux"
    ? openLibrary<Linux>(LINUX_LIBC, {
        ...POSIX,
        open: { args: ["cstring", "i32"], returns: "i32" },
        close: { args: ["i32"], returns: "i32" },
        pread: { args: ["i32", "ptr", "usize", "i64"], returns: "i32" },
        lseek: { args: ["i32", "i64", "i32"], returns: "i64_fast" },
        ioctl: { args: ["i32", "usize"], returns: "i32" },
        fstatfs: { args: ["i32", "ptr"], returns: "i32" },
        opendir: { args: ["cstring"], returns: "ptr" },
        readdir: { args: ["ptr"], returns: "ptr" },
        closedir: { args: ["ptr"], returns: "i32" },
        atoi: { args: ["ptr"], returns: "i32" },
        syscall: { args: ["i64", "i64", "cstring", "ptr", "i64"], returns: "i32" },
      })
    : undefined;

export const macos =
  process.platform === "darwin"
    ? openLibrary<Posix & { _NSGetArgv(): Pointer }>(MACOS_LIBC, { ...POSIX, _NSGetArgv: { args: [], returns: "ptr" } })
    : undefined;

export function openFlock() {
  return openLibrary<{ flock(descriptor: number, operation: number): number; __errno_location(): Pointer }>(
    LINUX_LIBC,
    {
      flock: { args: ["i32", "i32"], returns: "i32" },
      __errno_location: { args: [], returns: "ptr" },
    },
  );
}
