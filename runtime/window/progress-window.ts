import { openLibrary, ptr } from "../warm/libc.ts";
import { wideText } from "./wide-text.ts";

// A window made of Windows' own controls. It has no procedure of ours, so closing it simply destroys it.

type Handle = bigint;
const [WIDTH, HEIGHT, MARGIN] = [440, 130, 16];
const [CAPTION_AND_CLOSE, VISIBLE, CHILD] = [0x00c80000, 0x10000000, 0x40000000];
const [ELLIPSIS_AT_END, NO_MNEMONICS] = [0x4000, 0x80];
const [WM_SETFONT, PBM_SETPOS] = [0x30, 0x402];
const [DEFAULT_GUI_FONT, BUTTON_FACE_BRUSH, ARROW_CURSOR, PM_REMOVE] = [17, 16n, 32512n, 1];

interface User {
  RegisterClassW(windowClass: Uint8Array): number;
  CreateWindowExW(
    ...args: [
      extended: number,
      kind: Uint8Array,
      text: Uint8Array,
      style: number,
      ...place: number[],
      parent: Handle,
      menu: Handle,
      instance: Handle,
      parameter: Handle,
    ]
  ): Handle;
  DestroyWindow(window: Handle): number;
  IsWindow(window: Handle): number;
  SetWindowTextW(window: Handle, text: Uint8Array): number;
  SendMessageW(window: Handle, message: number, word: Handle, long: Handle): Handle;
  PeekMessageW(message: Uint8Array, window: Handle, first: number, last: number, flags: number): number;
  DispatchMessageW(message: Uint8Array): Handle;
  GetSystemMetrics(which: number): number;
  LoadCursorW(instance: Handle, name: Handle): Handle;
}

function openLibraries() {
  const user = openLibrary<User>("user32.dll", {
    RegisterClassW: { args: ["ptr"], returns: "u16" },
    CreateWindowExW: {
      args: ["u32", "ptr", "ptr", "u32", "i32", "i32", "i32", "i32", "u64", "u64", "u64", "u64"],
      returns: "u64",
    },
    DestroyWindow: { args: ["u64"], returns: "i32" },
    IsWindow: { args: ["u64"], returns: "i32" },
    SetWindowTextW: { args: ["u64", "ptr"], returns: "i32" },
    SendMessageW: { args: ["u64", "u32", "u64", "u64"], returns: "u64" },
    PeekMessageW: { args: ["ptr", "u64", "u32", "u32", "u32"], returns: "i32" },
    DispatchMessageW: { args: ["ptr"], returns: "u64" },
    GetSystemMetrics: { args: ["i32"], returns: "i32" },
    LoadCursorW: { args: ["u64", "u64"], returns: "u64" },
  });
  const kernel = openLibrary<{
    GetModuleHandleW(name: Uint8Array | null): Handle;
    GetProcAddress(module: Handle, name: Uint8Array): Handle;
  }>("kernel32.dll", {
    GetModuleHandleW: { args: ["ptr"], returns: "u64" },
    GetProcAddress: { args: ["u64", "ptr"], returns: "u64" },
  });
  const gdi = openLibrary<{ GetStockObject(which: number): Handle }>("gdi32.dll", {
    GetStockObject: { args: ["i32"], returns: "u64" },
  });
  const controls = openLibrary<{ InitCommonControls(): void }>("comctl32.dll", {
    InitCommonControls: { args: [], returns: "void" },
  });
  return user && kernel && gdi && controls && { user, kernel, gdi, controls };
}

export interface ProgressWindow {
  /** Shows a step, moves the bar to a percentage, and handles the user's input. False once the user has closed it. */
  update(text: string, percent: number): boolean;
  close(): void;
}

export function openProgressWindow(title: string): ProgressWindow | undefined {
  const libraries = openLibraries();
  if (!libraries) return undefined;
  const { user, kernel, gdi, controls } = libraries;
  controls.InitCommonControls();
  const instance = kernel.GetModuleHandleW(null);
  const className = wideText("uvbox-progress");
  // WNDCLASSW, with 64-bit pointers.
  const windowClass = Buffer.alloc(72);
  windowClass.writeBigUInt64LE(
    kernel.GetProcAddress(kernel.GetModuleHandleW(wideText("user32.dll")), Buffer.from("DefWindowProcW\0")),
    8,
  );
  windowClass.writeBigUInt64LE(instance, 24);
  windowClass.writeBigUInt64LE(user.LoadCursorW(0n, ARROW_CURSOR), 40);
  windowClass.writeBigUInt64LE(BUTTON_FACE_BRUSH, 48);
  windowClass.writeBigUInt64LE(BigInt(ptr(className)), 64);
  user.RegisterClassW(windowClass);
  const make = (kind: Uint8Array, text: string, style: number, place: number[], parent = 0n) =>
    user.CreateWindowExW(0, kind, wideText(text), style | VISIBLE, ...place, parent, 0n, instance, 0n);
  const corner = [WIDTH, HEIGHT].map((size, axis) => (user.GetSystemMetrics(axis) - size) >> 1);
  const window = make(className, title, CAPTION_AND_CLOSE, [...corner, WIDTH, HEIGHT]);
  if (!window) return undefined;
  const inner = WIDTH - 2 * MARGIN - 6;
  const label = make(
    wideText("STATIC"),
    "",
    CHILD | ELLIPSIS_AT_END | NO_MNEMONICS,
    [MARGIN, MARGIN, inner, 20],
    window,
  );
  const bar = make(wideText("msctls_progress32"), "", CHILD, [MARGIN, MARGIN + 32, inner, 20], window);
  user.SendMessageW(label, WM_SETFONT, gdi.GetStockObject(DEFAULT_GUI_FONT), 1n);
  const message = Buffer.alloc(64);
  let shown = "";
  return {
    update(text, percent) {
      if (text !== shown) user.SetWindowTextW(label, wideText((shown = text)));
      user.SendMessageW(bar, PBM_SETPOS, BigInt(Math.round(percent)), 0n);
      while (user.PeekMessageW(message, 0n, 0, 0, PM_REMOVE)) user.DispatchMessageW(message);
      return user.IsWindow(window) !== 0;
    },
    close: () => void user.DestroyWindow(window),
  };
}
