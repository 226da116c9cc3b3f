import { CFunction, ptr, read, type Pointer } from "bun:ffi";
import { openDll, wideText } from "../window/win32.ts";
import { check, deleteKey, readString, writeValues, type RegistryValues } from "./windows-registry.ts";

// The parts of Windows' shell that a desktop app needs.

const UNINSTALL_KEY = "Software\\Microsoft\\Windows\\CurrentVersion\\Uninstall";
const [CSIDL_PROGRAMS, CSIDL_DESKTOPDIRECTORY, CSIDL_FLAG_CREATE, MAX_PATH] = [0x2, 0x10, 0x8000, 260];
const [CLSID_SHELL_LINK, IID_SHELL_LINK_W, IID_PERSIST_FILE] = [0x21401, 0x214f9, 0x10b];
/** `886d8eeb-8cf2-4446-8d02-cdba1dbdcf99`, as it lies in memory. */
const IID_PROPERTY_STORE = "eb8e6d88f28c46448d02cdba1dbdcf99";
/** Likewise `9f4c2855-9f79-4b39-a8d0-e1d42de1d5f3`, and its property 5. */
const PKEY_APP_USER_MODEL_ID = "55284c9f799f394ba8d0e1d42de1d5f305000000";
/** Places in the method tables of `IUnknown`, `IShellLinkW`, `IPersistFile` and `IPropertyStore`. */
const METHOD = {
  QueryInterface: 0,
  Release: 2,
  SetWorkingDirectory: 9,
  SetArguments: 11,
  SetDescription: 7,
  SetPath: 20,
  Save: 6,
  SetValue: 6,
  Commit: 7,
};

function shell() {
  return openDll("shell32.dll", {
    SHGetFolderPathW: ["i32", "u64", "i32", "u64", "u32", "ptr"],
    ShellExecuteW: ["u64", "u64", "ptr", "ptr", "ptr", "ptr", "i32"],
    SHChangeNotify: ["i32", "i32", "u32", "ptr", "ptr"],
    SetCurrentProcessExplicitAppUserModelID: ["i32", "ptr"],
  });
}

/** A folder of the user's, wherever a policy or OneDrive has put it. */
function specialFolder(id: number, title: string): string {
  const path = Buffer.alloc(2 * MAX_PATH);
  check(shell().SHGetFolderPathW(0n, id | CSIDL_FLAG_CREATE, 0n, 0, path), `find ${title}`);
  return path.toString("utf16le").split("\0")[0] as string;
}

export const startMenuFolder = () => specialFolder(CSIDL_PROGRAMS, "the Start menu");
export const desktopFolder = () => specialFolder(CSIDL_DESKTOPDIRECTORY, "the desktop");

/** Explorer shows the old icons and programs until it is told. */
export function announceAssociations(): void {
  const SHCNE_ASSOCCHANGED = 0x8000000;
  shell().SHChangeNotify(SHCNE_ASSOCCHANGED, 0, null, null);
}

/** The taskbar groups windows by this id, and pins the shortcut that has it. */
export function setProcessAppId(appId: string): void {
  shell().SetCurrentProcessExplicitAppUserModelID(wideText(appId));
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

function setShortcutAppId(link: Buffer, appId: string, action: string): void {
  const [VT_LPWSTR, PROPVARIANT_SIZE] = [31, 24];
  // The text follows the `PROPVARIANT` that points to it, so that it lives as long.
  const value = Buffer.concat([Buffer.alloc(PROPVARIANT_SIZE), wideText(appId)]);
  value.writeUInt16LE(VT_LPWSTR);
  value.writeBigUInt64LE(BigInt(ptr(value) + PROPVARIANT_SIZE), 8);
  const store = Buffer.alloc(8);
  check(callMethod(link, "QueryInterface", Buffer.from(IID_PROPERTY_STORE, "hex"), store), action);
  check(callMethod(store, "SetValue", Buffer.from(PKEY_APP_USER_MODEL_ID, "hex"), value), action);
  for (const method of ["Commit", "Release"] as const) callMethod(store, method);
}

export function writeShortcut(
  path: string,
  target: { program: string; args: string; folder: string; appId: string; description?: string },
): void {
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
  if (target.description)
    check(callMethod(link, "SetDescription", wideText(target.description.slice(0, MAX_PATH - 1))), action);
  setShortcutAppId(link, target.appId, action);
  check(callMethod(link, "QueryInterface", comGuid(IID_PERSIST_FILE), file), action);
  check(callMethod(file, "Save", wideText(path), 1), action);
  for (const object of [file, link]) callMethod(object, "Release");
}

/** Sets values of the user's entry under Installed apps, and makes the entry if there is none. */
export function writeUninstallEntry(id: string, values: RegistryValues): void {
  writeValues(`${UNINSTALL_KEY}\\${id}`, values);
}

export function readUninstallEntry(id: string, name: string): string | undefined {
  return readString(`${UNINSTALL_KEY}\\${id}`, name);
}

export function deleteUninstallEntry(id: string): void {
  deleteKey(`${UNINSTALL_KEY}\\${id}`);
}
