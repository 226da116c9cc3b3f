import { openLibrary } from "../warm/libc.ts";

// Many wheels, such as wxPython's and onnxruntime's, need Microsoft's C++ library. Neither Windows nor Python has it.

export const REDISTRIBUTABLE = {
  name: "Microsoft Visual C++ Redistributable",
  url: `https://aka.ms/vs/17/release/vc_redist.${process.arch}.exe`,
  /** How Python and ctypes say that a library needs one that is absent. They never name the absent one. */
  failure: /DLL load failed|Could not find module|WinError 126/,
};

export function lacksRedistributable(): boolean {
  if (process.platform !== "win32") return false;
  const SEARCH_SYSTEM32 = 0x800;
  const kernel = openLibrary<{ LoadLibraryExW(...args: unknown[]): unknown }>("kernel32.dll", {
    LoadLibraryExW: { args: ["ptr", "ptr", "u32"], returns: "ptr" },
  });
  return !!kernel && !kernel.LoadLibraryExW(Buffer.from("msvcp140.dll\0", "utf16le"), null, SEARCH_SYSTEM32);
}
