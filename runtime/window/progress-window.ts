import { ptr } from "../warm/libc.ts";
import type { ProgressWindow } from "./dialogs.ts";
import { openDll, wideText } from "./win32.ts";

// A window made of Windows' own controls. It has no procedure of ours, so closing it simply destroys it.

const CLASS_NAME = "uvbox-progress";
/** In pixels at 96 to the inch. */
const [WIDTH, HEIGHT, MARGIN, ICON_SIDE] = [460, 156, 20, 64];
const [CAPTION_AND_CLOSE, VISIBLE, CHILD] = [0x00c80000, 0x10000000, 0x40000000];
const [SS_ICON, SS_ENDELLIPSIS, SS_NOPREFIX, PBS_MARQUEE] = [0x3, 0x4000, 0x80, 0x8];
const [WM_SETFONT, STM_SETICON, PBM_SETPOS, PBM_SETMARQUEE] = [0x30, 0x170, 0x402, 0x40a];
const [BUTTON_FACE_BRUSH, ARROW_CURSOR, PM_REMOVE, GWL_STYLE, IMAGE_ICON] = [16n, 32512n, 1, -16, 1];
/** The builder gives the app's icon this resource number. */
const APP_ICON = 1n;
const SYSTEM_DPI_AWARE = BigInt.asUintN(64, -2n);

function openLibraries() {
  return {
    ...openDll("user32.dll", {
      RegisterClassW: ["u16", "ptr"],
      CreateWindowExW: ["u64", "u32", "ptr", "ptr", "u32", "i32", "i32", "i32", "i32", "u64", "u64", "u64", "u64"],
      DestroyWindow: ["i32", "u64"],
      IsWindow: ["i32", "u64"],
      SetWindowTextW: ["i32", "u64", "ptr"],
      SetWindowLongW: ["i32", "u64", "i32", "u32"],
      SendMessageW: ["u64", "u64", "u32", "u64", "u64"],
      PeekMessageW: ["i32", "ptr", "u64", "u32", "u32", "u32"],
      DispatchMessageW: ["u64", "ptr"],
      GetSystemMetrics: ["i32", "i32"],
      LoadCursorW: ["u64", "u64", "u64"],
      LoadImageW: ["u64", "u64", "u64", "u32", "i32", "i32", "u32"],
      SetThreadDpiAwarenessContext: ["u64", "u64"],
      GetDpiForSystem: ["u32"],
    }),
    ...openDll("kernel32.dll", { GetModuleHandleW: ["u64", "ptr"], GetProcAddress: ["u64", "u64", "ptr"] }),
    ...openDll("gdi32.dll", { CreateFontIndirectW: ["u64", "ptr"] }),
    ...openDll("comctl32.dll", { InitCommonControls: ["i32"] }),
  };
}

type Windows = ReturnType<typeof openLibraries>;

function registerClass(windows: Windows, instance: bigint, icon: bigint): void {
  const name = wideText(CLASS_NAME);
  const procedure = windows.GetProcAddress(
    windows.GetModuleHandleW(wideText("user32.dll")),
    Buffer.from("DefWindowProcW\0"),
  );
  const cursor = windows.LoadCursorW(0n, ARROW_CURSOR);
  // WNDCLASSW, with 64-bit pointers.
  const fields = BigUint64Array.of(0n, procedure, 0n, instance, icon, cursor, BUTTON_FACE_BRUSH, 0n, BigInt(ptr(name)));
  windows.RegisterClassW(new Uint8Array(fields.buffer));
}

function makeFont(windows: Windows, height: number, weight: number): bigint {
  // LOGFONTW
  const font = Buffer.alloc(92);
  font.writeInt32LE(-height, 0);
  font.writeInt32LE(weight, 16);
  const DEFAULT_CHARSET = 1;
  font[23] = DEFAULT_CHARSET;
  font.write("Segoe UI", 28, "utf16le");
  return windows.CreateFontIndirectW(font);
}

export function openProgressWindow(title: string): ProgressWindow | undefined {
  const windows = openLibraries();
  windows.InitCommonControls();
  windows.SetThreadDpiAwarenessContext(SYSTEM_DPI_AWARE);
  const scaled = (length: number) => Math.round((length * windows.GetDpiForSystem()) / 96);
  const instance = windows.GetModuleHandleW(null);
  const icon = windows.LoadImageW(instance, APP_ICON, IMAGE_ICON, scaled(ICON_SIDE), scaled(ICON_SIDE), 0);
  registerClass(windows, instance, icon);
  const make = (kind: string, text: string, style: number, place: number[], parent = 0n) => {
    const box = place.map(scaled) as [x: number, y: number, width: number, height: number];
    const texts = [wideText(kind), wideText(text)] as const;
    return windows.CreateWindowExW(0, ...texts, style | VISIBLE, ...box, parent, 0n, instance, 0n);
  };
  const corner = [WIDTH, HEIGHT].map((size, axis) => ((windows.GetSystemMetrics(axis) * 96) / scaled(96) - size) / 2);
  const window = make(CLASS_NAME, title, CAPTION_AND_CLOSE, [...corner, WIDTH, HEIGHT]);
  if (!window) return undefined;
  const left = icon ? ICON_SIDE + 2 * MARGIN : MARGIN;
  const row = (top: number, height: number) => [left, MARGIN + top, WIDTH - left - MARGIN - 6, height];
  const makeLabel = (text: string, top: number, size: number, weight: number) => {
    const label = make("STATIC", text, CHILD | SS_ENDELLIPSIS | SS_NOPREFIX, row(top, size * 1.5), window);
    windows.SendMessageW(label, WM_SETFONT, makeFont(windows, scaled(size), weight), 1n);
    return label;
  };
  const label = makeLabel("", 32, 13, 400);
  makeLabel(title, 0, 19, 600);
  const bar = make("msctls_progress32", "", CHILD, row(60, 16), window);
  const picture = make("STATIC", "", CHILD | SS_ICON, [MARGIN, MARGIN + 6, 0, 0], window);
  windows.SendMessageW(picture, STM_SETICON, icon, 0n);
  const message = Buffer.alloc(64);
  const shown: { text?: string; isEndless?: boolean } = {};
  return {
    update({ text, fraction }) {
      const isEndless = fraction === undefined;
      if (text !== shown.text) windows.SetWindowTextW(label, wideText(text));
      if (isEndless !== shown.isEndless) {
        windows.SetWindowLongW(bar, GWL_STYLE, CHILD | VISIBLE | (isEndless ? PBS_MARQUEE : 0));
        windows.SendMessageW(bar, PBM_SETMARQUEE, BigInt(isEndless), 0n);
      }
      if (!isEndless) windows.SendMessageW(bar, PBM_SETPOS, BigInt(Math.round(100 * fraction)), 0n);
      Object.assign(shown, { text, isEndless });
      while (windows.PeekMessageW(message, 0n, 0, 0, PM_REMOVE)) windows.DispatchMessageW(message);
      return windows.IsWindow(window) !== 0;
    },
    close: () => void windows.DestroyWindow(window),
  };
}
