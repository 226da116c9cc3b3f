import { orUndefined } from "../common/best-effort.ts";
import { parseMacProxy, parseWindowsProxy, type SystemProxy } from "../common/network/system-proxy.ts";
import { openLibrary } from "./warm/libc.ts";

const CURRENT_USER = 0xffffffff80000001n;
const INTERNET_SETTINGS = "Software\\Microsoft\\Windows\\CurrentVersion\\Internet Settings";
const ANY_TYPE = 0xffff;

/** Calls Windows itself, since companies often forbid `reg.exe`. */
function readRegistry(): SystemProxy | undefined {
  const registry = openLibrary<{ RegGetValueW(...args: unknown[]): number }>("advapi32.dll", {
    RegGetValueW: { args: ["u64", "ptr", "ptr", "u32", "ptr", "ptr", "ptr"], returns: "i32" },
  });
  const read = (name: string) => {
    const [key, value] = [INTERNET_SETTINGS, name].map((text) => Buffer.from(`${text}\0`, "utf16le"));
    const data = Buffer.alloc(1 << 16);
    registry?.RegGetValueW(CURRENT_USER, key, value, ANY_TYPE, null, data, Uint32Array.of(data.length));
    return data;
  };
  const text = (name: string) => read(name).toString("utf16le").split("\0", 1).join("");
  return read("ProxyEnable")[0] === 1 ? parseWindowsProxy(text("ProxyServer"), text("ProxyOverride")) : undefined;
}

/** The setting that uv follows too. Linux has none but the variables. */
export function readSystemProxy(): SystemProxy | undefined {
  if (process.platform === "win32") return readRegistry();
  if (process.platform !== "darwin") return undefined;
  return orUndefined(() => parseMacProxy(Bun.spawnSync(["/usr/sbin/scutil", "--proxy"]).stdout.toString()));
}
