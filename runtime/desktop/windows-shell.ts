import { CFunction, read, type Pointer } from "bun:ffi";
import { UserError } from "../../common/errors.ts";
import { openDll, wideText } from "../window/win32.ts";

// The parts of Windows' shell and registry that a setup program needs.

const HKEY_CURRENT_USER = BigInt.asUintN(64, -0x7fffffffn);
const UNINSTALL_KEY = "Software\\Microsoft\\Windows\\CurrentVersion\\Uninstall";
const [REG_SZ, REG_DWORD] = [1, 4];
const [CSIDL_PROGRAMS, CSIDL_FLAG_CREATE, MAX_PATH] = [0x2, 0x8000, 260];
const [CLSID_SHELL_LINK, IID_SHELL_LINK_W, IID_PERSIST_FILE] = [0x21401, 0x214f9, 0x10b];
/** Places in the method tables of `IUnknown`, `IShellLinkW` and `IPersistFile`. */
const METHOD = { QueryInterface: 0, Release: 2, SetWorkingDirectory: 9, SetArguments: 11, SetPath: 20, Save: 6 };

function check(result: number, action: string): void {
  if (result === 0) return;
  const message = `cannot ${action}: Windows reports error 0x${(result >>> 0).toString(16)}`;
  throw new UserError(message, "a policy or security software may forbid it; ask your administrator");
}

function shell() {
  return openDll("shell32.dll", {
    SHGetFolderPathW: ["i32", "u64", "i32", "u64", "u32", "ptr"],
    ShellExecuteW: ["u64", "u64", "ptr", "ptr", "ptr", "ptr", "i32"],
  });
}

/** The user's own part of the Start menu, wherever a policy has put it. */
export function startMenuFolder(): string {
  const path = Buffer.alloc(2 * MAX_PATH);
  check(shell().SHGetFolderPathW(0n, CSIDL_PROGRAMS | CSIDL_FLAG_CREATE, 0n, 0, path), "find the Start menu");
  return path.toString("utf16le").split("\0")[0] as string;
}

/** Starts a program as Explorer does, so that it outlives this one and holds none of its handles. */
export function startDetached(program: string, args: string, folder: string, window: "shown" | "hidden"): void {
  const texts = [program, args, folder].map(wideText) as [Buffer, Buffer, Buffer];
  const result = shell().ShellExecuteW(0n, null, ...texts, window === "shown" ? 1 : 0);
  check(result > 32n ? 0 : Number(result) || 1, `start ${program}`);
}

/** COM's own classes and interfaces differ only in the first part of their GUIDs. */
function comGuid(first: number): Buffer {
  const guid = Buffer.from("0000000000000000c000000000000046", "hex");
  guid.writeUInt32LE(first);
  return guid;
}

/** Calls a method of the COM object whose address `object` holds. */
function callMethod(object: Buffer, name: keyof typeof METHOD, ...args: (Buffer | number)[]): number {
  const address = Number(object.readBigUInt64LE()) as Pointer;
  const method = CFunction({
    ptr: read.ptr(read.ptr(address) as Pointer, 8 * METHOD[name]) as Pointer,
    args: ["ptr", ...args.map((each) => (typeof each === "number" ? "i32" : "ptr"))],
    returns: "i32",
  });
  return (method as unknown as (...values: unknown[]) => number)(address, ...args);
}

export function writeShortcut(path: string, target: { program: string; args: string; folder: string }): void {
  const ole = openDll("ole32.dll", {
    CoInitialize: ["i32", "u64"],
    CoCreateInstance: ["i32", "ptr", "u64", "u32", "ptr", "ptr"],
  });
  const action = `write the shortcut ${path}`;
  const [link, file] = [Buffer.alloc(8), Buffer.alloc(8)];
  const IN_PROCESS = 1;
  ole.CoInitialize(0n);
  check(ole.CoCreateInstance(comGuid(CLSID_SHELL_LINK), 0n, IN_PROCESS, comGuid(IID_SHELL_LINK_W), link), action);
  check(callMethod(link, "SetPath", wideText(target.program)), action);
  check(callMethod(link, "SetArguments", wideText(target.args)), action);
  check(callMethod(link, "SetWorkingDirectory", wideText(target.folder)), action);
  check(callMethod(link, "QueryInterface", comGuid(IID_PERSIST_FILE), file), action);
  check(callMethod(file, "Save", wideText(path), 1), action);
  for (const object of [file, link]) callMethod(object, "Release");
}

function registry() {
  return openDll("advapi32.dll", {
    RegSetKeyValueW: ["i32", "u64", "ptr", "ptr", "u32", "ptr", "u32"],
    RegDeleteKeyW: ["i32", "u64", "ptr"],
  });
}

/** Sets values of the user's entry under Installed apps, and makes the entry if there is none. */
export function writeUninstallEntry(id: string, values: Record<string, string | number | undefined>): void {
  const [{ RegSetKeyValueW }, key] = [registry(), wideText(`${UNINSTALL_KEY}\\${id}`)];
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined) continue;
    const [type, data] =
      typeof value === "string" ? [REG_SZ, wideText(value)] : [REG_DWORD, new Uint8Array(Uint32Array.of(value).buffer)];
    check(
      RegSetKeyValueW(HKEY_CURRENT_USER, key, wideText(name), type, data, data.length),
      "add the app to Installed apps",
    );
  }
}

export function deleteUninstallEntry(id: string): void {
  const NOT_FOUND = 2;
  const result = registry().RegDeleteKeyW(HKEY_CURRENT_USER, wideText(`${UNINSTALL_KEY}\\${id}`));
  check(result === NOT_FOUND ? 0 : result, "remove the app from Installed apps");
}
