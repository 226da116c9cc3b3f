import type { Pointer } from "bun:ffi";
import { openLibrary } from "./libc.ts";

interface Kernel {
  OpenProcess(access: number, inherit: number, pid: number): Pointer | null;
  GetExitCodeProcess(process: Pointer, into: Uint8Array): number;
  ExitProcess(code: number): void;
}

const PROCESS_QUERY_LIMITED_INFORMATION = 0x1000;
const [FILE_READ_DATA, FILE_SHARE_READ_AND_DELETE, OPEN_EXISTING] = [1, 5, 3];

/** Blocks writes to the environment's Python until we exit. That is how `generationsInUse` sees a running app. */
export function holdPython(environment: string): void {
  const kernel = openLibrary<{ CreateFileW(path: Uint8Array, ...rest: (number | null)[]): unknown }>("kernel32.dll", {
    CreateFileW: { args: ["ptr", "u32", "u32", "ptr", "u32", "u32", "ptr"], returns: "i64" },
  });
  const path = Buffer.from(`${environment}\\Scripts\\python.exe\0`, "utf16le");
  kernel?.CreateFileW(path, FILE_READ_DATA, FILE_SHARE_READ_AND_DELETE, null, OPEN_EXISTING, 0, null);
}

/** Windows would first look for a DLL beside the executable. A setup program lies in Downloads, among anybody's files. */
export function loadOnlySystemDlls(): void {
  const SEARCH_SYSTEM32 = 0x800;
  openLibrary<{ SetDefaultDllDirectories(flags: number): number }>("kernel32.dll", {
    SetDefaultDllDirectories: { args: ["u32"], returns: "i32" },
  })?.SetDefaultDllDirectories(SEARCH_SYSTEM32);
}

const [FILE_OBJECT, OWNER_ONLY, NOT_SUPPORTED, OWN_TOKEN, TOKEN_USER] = [1, 1, 50, -4n, 1];
/** FAT names everyone as the owner, or nobody. What an elevated setup program makes belongs to the administrators. */
const [EVERYONE, ADMINISTRATORS] = [1, 26];

export function isOwnFolder(path: string): boolean {
  type Name = "GetNamedSecurityInfoW" | "GetTokenInformation" | "EqualSid" | "IsWellKnownSid";
  const api = openLibrary<Record<Name, (...args: (Uint8Array | bigint | number | null)[]) => number>>("advapi32.dll", {
    GetNamedSecurityInfoW: { args: ["ptr", "i32", "u32", "ptr", "ptr", "ptr", "ptr", "ptr"], returns: "u32" },
    GetTokenInformation: { args: ["i64", "i32", "ptr", "u32", "ptr"], returns: "i32" },
    EqualSid: { args: ["u64", "u64"], returns: "i32" },
    IsWellKnownSid: { args: ["u64", "i32"], returns: "i32" },
  });
  // `user` gets a pointer into itself, and a buffer of this size never moves.
  const [found, user, unused] = [Buffer.alloc(8), Buffer.alloc(4096), Buffer.alloc(8)];
  const name = Buffer.from(`${path}\0`, "utf16le");
  const error = api?.GetNamedSecurityInfoW(name, FILE_OBJECT, OWNER_ONLY, found, null, null, null, unused);
  const owner = found.readBigUInt64LE();
  if (!api || !owner) return error === 0 || error === NOT_SUPPORTED;
  if (api.IsWellKnownSid(owner, EVERYONE) || api.IsWellKnownSid(owner, ADMINISTRATORS)) return true;
  const hasUser = api.GetTokenInformation(OWN_TOKEN, TOKEN_USER, user, user.length, unused);
  return !!hasUser && !!api.EqualSid(owner, user.readBigUInt64LE());
}

export interface WindowsChild {
  pid: number;
  /** Gives all 32 bits of the exit code. */
  exited: Promise<number>;
  /** Ends the launcher with such a code. */
  exit(code: number): never;
}

export type Output = [stdout: number | "inherit", stderr: number | "inherit"];

/** If the launcher is killed, Windows kills the app too, through Bun's job. */
export function startChild(command: string[], env: Record<string, string>, output: Output): WindowsChild {
  // The console sends these to the app as well, and the app decides what they mean.
  for (const signal of ["SIGINT", "SIGBREAK"] as const) process.on(signal, () => {});
  // Bun cuts exit codes to 8 bits, both a child's and its own.
  const kernel = openLibrary<Kernel>("kernel32.dll", {
    OpenProcess: { args: ["u32", "i32", "u32"], returns: "ptr" },
    GetExitCodeProcess: { args: ["ptr", "ptr"], returns: "i32" },
    ExitProcess: { args: ["u32"], returns: "void" },
  });
  const child = Bun.spawn(command, { env, stdio: ["inherit", output[0], output[1]] });
  const handle = kernel?.OpenProcess(PROCESS_QUERY_LIMITED_INFORMATION, 0, child.pid);
  return {
    pid: child.pid,
    exited: child.exited.then((shortCode) => {
      const code = Buffer.alloc(4);
      return handle && kernel?.GetExitCodeProcess(handle, code) ? code.readUInt32LE() : shortCode;
    }),
    exit(code) {
      kernel?.ExitProcess(code);
      return process.exit(code);
    },
  };
}

/** Runs the app and exits with its code. */
export function runAndExit(
  command: string[],
  env: Record<string, string>,
  output: Output = ["inherit", "inherit"],
  beforeExit?: (code: number) => Promise<void>,
): Promise<never> {
  const child = startChild(command, env, output);
  return child.exited.then(async (code) => {
    await beforeExit?.(code);
    return child.exit(code);
  });
}
