import { openLibrary } from "../warm/libc.ts";
import { wideText } from "./wide-text.ts";

const MB_ICONERROR = 0x10;

export function showErrorBox(title: string, text: string): void {
  const user = openLibrary<{ MessageBoxW(owner: null, text: Uint8Array, title: Uint8Array, kind: number): number }>(
    "user32.dll",
    { MessageBoxW: { args: ["ptr", "ptr", "ptr", "u32"], returns: "i32" } },
  );
  user?.MessageBoxW(null, wideText(text), wideText(title), MB_ICONERROR);
}
