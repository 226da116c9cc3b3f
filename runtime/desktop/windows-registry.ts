import { UserError } from "../../common/errors.ts";
import { openDll, wideText } from "../window/win32.ts";

// Windows' registry. Only the user's own part is ever written.

const HIVES = { user: BigInt.asUintN(64, -0x7fffffffn), machine: BigInt.asUintN(64, -0x7ffffffen) };
const [REG_SZ, REG_DWORD] = [1, 4];
const [KEY_QUERY_VALUE, RRF_RT_REG_SZ] = [1, 2];
const NOT_FOUND = 2;
/** In characters. No name of a value is longer. */
const LONGEST_TEXT = 16384;

export type Hive = keyof typeof HIVES;

/** By name. The empty name is the key's default value. */
export type RegistryValues = Record<string, string | number | undefined>;

/** Throws unless a result of Windows is 0. `action` completes "cannot ...". */
export function check(result: number, action: string): void {
  if (result === 0) return;
  const message = `cannot ${action}: Windows reports error 0x${(result >>> 0).toString(16)}`;
  throw new UserError(message, "a policy or security software may forbid it; ask your administrator");
}

const openRegistry = () =>
  openDll("advapi32.dll", {
    RegOpenKeyExW: ["i32", "u64", "ptr", "u32", "u32", "ptr"],
    RegCloseKey: ["i32", "u64"],
    RegEnumValueW: ["i32", "u64", "u32", "ptr", "ptr", "ptr", "ptr", "ptr", "ptr"],
    RegGetValueW: ["i32", "u64", "ptr", "ptr", "u32", "ptr", "ptr", "ptr"],
    RegSetKeyValueW: ["i32", "u64", "ptr", "ptr", "u32", "ptr", "u32"],
    RegDeleteKeyValueW: ["i32", "u64", "ptr", "ptr"],
    RegDeleteKeyW: ["i32", "u64", "ptr"],
    RegDeleteTreeW: ["i32", "u64", "ptr"],
  });
let library: ReturnType<typeof openRegistry> | undefined;
const registry = () => (library ??= openRegistry());

const dword = (value: number) => new Uint8Array(Uint32Array.of(value).buffer);
const textIn = (buffer: Buffer) => buffer.toString("utf16le").split("\0", 1)[0] as string;

export function readString(key: string, name: string, hive: Hive = "user"): string | undefined {
  const data = Buffer.alloc(2 * LONGEST_TEXT);
  const [path, size] = [wideText(key), dword(data.length)];
  const result = registry().RegGetValueW(HIVES[hive], path, wideText(name), RRF_RT_REG_SZ, null, data, size);
  return result === 0 ? textIn(data) : undefined;
}

/** Undefined where there is no such key. */
export function valueNames(key: string, hive: Hive = "user"): string[] | undefined {
  const { RegOpenKeyExW, RegEnumValueW, RegCloseKey } = registry();
  const [opened, name] = [Buffer.alloc(8), Buffer.alloc(2 * LONGEST_TEXT)];
  if (RegOpenKeyExW(HIVES[hive], wideText(key), 0, KEY_QUERY_VALUE, opened) !== 0) return undefined;
  const [handle, names] = [opened.readBigUInt64LE(), [] as string[]];
  while (RegEnumValueW(handle, names.length, name, dword(LONGEST_TEXT), null, null, null, null) === 0)
    names.push(textIn(name));
  RegCloseKey(handle);
  return names;
}

/** Makes the key if there is none. A text is stored as it is, so Windows expands no `%NAME%` in it. */
export function writeValues(key: string, values: RegistryValues): void {
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined) continue;
    const [type, data] = typeof value === "string" ? [REG_SZ, wideText(value)] : [REG_DWORD, dword(value)];
    const result = registry().RegSetKeyValueW(HIVES.user, wideText(key), wideText(name), type, data, data.length);
    check(result, `write ${key} in the registry`);
  }
}

function checkDeleted(result: number, key: string): void {
  check(result === NOT_FOUND ? 0 : result, `delete ${key} from the registry`);
}

export function deleteValue(key: string, name: string): void {
  checkDeleted(registry().RegDeleteKeyValueW(HIVES.user, wideText(key), wideText(name)), key);
}

/** With its subkeys. */
export function deleteKey(key: string): void {
  checkDeleted(registry().RegDeleteTreeW(HIVES.user, wideText(key)), key);
}

export function deleteKeyIfEmpty(key: string): void {
  // Windows itself refuses where the key has subkeys.
  if (valueNames(key)?.length === 0) registry().RegDeleteKeyW(HIVES.user, wideText(key));
}
