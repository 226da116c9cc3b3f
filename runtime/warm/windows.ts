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

const [FILE_OBJECT, OWNER_INFORMATION, NOT_SUPPORTED, ADMINISTRATORS] = [1, 1, 50, 26];

/** A setup program that is run as administrator makes folders that the administrators own, so those count too. */
export function isOwnFolder(path: string): boolean {
  type Call = (...args: (Uint8Array | bigint | number | null)[]) => number;
  const api = openLibrary<Record<"GetNamedSecurityInfoW" | "CheckTokenMembership" | "IsWellKnownSid", Call>>(
    "advapi32.dll",
    {
      GetNamedSecurityInfoW: { args: ["ptr", "i32", "u32", "ptr", "ptr", "ptr", "ptr", "ptr"], returns: "u32" },
      CheckTokenMembership: { args: ["ptr", "u64", "ptr"], returns: "i32" },
      IsWellKnownSid: { args: ["u64", "i32"], returns: "i32" },
    },
  );
  const [name, owner, isMember] = [Buffer.from(`${path}\0`, "utf16le"), Buffer.alloc(8), Buffer.alloc(4)];
  const error = api?.GetNamedSecurityInfoW(
    name,
    FILE_OBJECT,
    OWNER_INFORMATION,
    owner,
    null,
    null,
    null,
    Buffer.alloc(8),
  );
  const sid = owner.readBigUInt64LE();
  // FAT keeps no owners.
  if (!api || !sid) return error === 0 || error === NOT_SUPPORTED;
  api.CheckTokenMembership(null, sid, isMember);
  return isMember[0] !== 0 || api.IsWellKnownSid(sid, ADMINISTRATORS) !== 0;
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
