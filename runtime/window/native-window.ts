import { JSCallback } from "bun:ffi";
import { ptr } from "../warm/libc.ts";
import { beDpiAware, openDll, wideText } from "./win32.ts";

// A small window made of Windows' own controls, with the app's icon on the left. Lengths are in pixels at 96 to the inch.

const [WIDTH, MARGIN, ICON_SIDE] = [454, 20, 64];
const [CAPTION_AND_CLOSE, MINIMIZE_BOX, VISIBLE, CHILD] = [0x00c80000, 0x20000, 0x10000000, 0x40000000];
const [SS_ICON, WM_SETFONT, WM_COMMAND, STM_SETICON] = [0x3, 0x30, 0x111, 0x170];
const [BUTTON_FACE_BRUSH, ARROW_CURSOR, PM_REMOVE, IMAGE_ICON] = [16n, 32512n, 1, 1];
const MEASURE_WRAPPED_TEXT = 0x2c10;
/** The builder gives the app's icon this resource number. */
const APP_ICON = 1n;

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
      DefWindowProcW: ["u64", "u64", "u32", "u64", "u64"],
      IsDialogMessageW: ["i32", "u64", "ptr"],
      SetFocus: ["u64", "u64"],
      AdjustWindowRect: ["i32", "ptr", "u32", "i32"],
      GetDC: ["u64", "u64"],
      ReleaseDC: ["i32", "u64", "u64"],
      DrawTextW: ["i32", "u64", "ptr", "i32", "ptr", "u32"],
      GetSystemMetrics: ["i32", "i32"],
      LoadCursorW: ["u64", "u64", "u64"],
      LoadImageW: ["u64", "u64", "u64", "u32", "i32", "i32", "u32"],
      GetDpiForSystem: ["u32"],
    }),
    ...openDll("kernel32.dll", { GetModuleHandleW: ["u64", "ptr"] }),
    ...openDll("gdi32.dll", { CreateFontIndirectW: ["u64", "ptr"], SelectObject: ["u64", "u64", "u64"] }),
    ...openDll("comctl32.dll", { InitCommonControls: ["i32"] }),
  };
}

type Windows = ReturnType<typeof openLibraries>;

/** The id of the button that was last pressed in each window. */
const pressed = new Map<bigint, number>();
let procedure: JSCallback | undefined;

function registerClass(windows: Windows, className: string, instance: bigint, icon: bigint): void {
  procedure ??= new JSCallback(
    (window: bigint, message: number, first: bigint, second: bigint) => {
      if (message === WM_COMMAND) pressed.set(window, Number(first));
      return windows.DefWindowProcW(window, message, first, second);
    },
    { args: ["u64", "u32", "u64", "u64"], returns: "u64" },
  );
  const [name, cursor] = [wideText(className), windows.LoadCursorW(0n, ARROW_CURSOR)];
  // WNDCLASSW, with 64-bit pointers.
  const fields = [0, procedure.ptr ?? 0, 0, instance, icon, cursor, BUTTON_FACE_BRUSH, 0, ptr(name)];
  windows.RegisterClassW(new Uint8Array(BigUint64Array.from(fields, BigInt).buffer));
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

export interface Control {
  kind: string;
  text?: string;
  style: number;
  /** Within the column beside the icon. */
  place: [left: number, top: number, width: number, height: number];
  font?: [size: number, weight: number];
  id?: number;
}

/** The width of that column. */
export const COLUMN = WIDTH - ICON_SIDE - 3 * MARGIN;
const TEXT_FONT: [size: number, weight: number] = [13, 400];

export class NativeWindow {
  readonly windows = openLibraries();
  #handle = 0n;
  #message = Buffer.alloc(64);

  constructor(
    readonly className: string,
    readonly title: string,
  ) {
    this.windows.InitCommonControls();
    beDpiAware();
  }

  #scaled = (length: number) => Math.round((length * this.windows.GetDpiForSystem()) / 96);

  /** The height of a text that is wrapped to the column. */
  heightOf(text: string): number {
    const { windows } = this;
    const [screen, box] = [windows.GetDC(0n), Int32Array.of(0, 0, this.#scaled(COLUMN), 0)];
    windows.SelectObject(screen, makeFont(windows, this.#scaled(TEXT_FONT[0]), TEXT_FONT[1]));
    const height = windows.DrawTextW(screen, wideText(text), -1, new Uint8Array(box.buffer), MEASURE_WRAPPED_TEXT);
    windows.ReleaseDC(0n, screen);
    return Math.ceil((height * 96) / this.#scaled(96));
  }

  /** Shows the window in the middle of the screen. Gives the controls' handles, or undefined if there is no screen. */
  open(controls: Control[]): bigint[] | undefined {
    const { windows, className, title } = this;
    const [scaled, instance] = [this.#scaled, windows.GetModuleHandleW(null)];
    const icon = windows.LoadImageW(instance, APP_ICON, IMAGE_ICON, scaled(ICON_SIDE), scaled(ICON_SIDE), 0);
    registerClass(windows, className, instance, icon);
    const make = (kind: string, text: string, style: number, place: number[], id = 0) => {
      const [texts, box] = [[wideText(kind), wideText(text)] as const, place as Control["place"]];
      return windows.CreateWindowExW(0, ...texts, style | VISIBLE, ...box, this.#handle, BigInt(id), instance, 0n);
    };
    const bottom = Math.max(...controls.map(({ place: [, top, , height] }) => top + height));
    const left = icon ? ICON_SIDE + 2 * MARGIN : MARGIN;
    const [frame, frameStyle] = [Int32Array.of(0, 0, 0, 0), CAPTION_AND_CLOSE | MINIMIZE_BOX];
    windows.AdjustWindowRect(new Uint8Array(frame.buffer), frameStyle, 0);
    const size = [left + COLUMN + MARGIN, bottom + 2 * MARGIN].map(
      (inner, axis) => scaled(inner) + (frame[axis + 2] as number) - (frame[axis] as number),
    );
    const corner = size.map((length, axis) => (windows.GetSystemMetrics(axis) - length) >> 1);
    this.#handle = make(className, title, frameStyle, [...corner, ...size]);
    if (!this.#handle) return undefined;
    const handles = controls.map(({ kind, text = "", style, place: [x, y, ...extent], font = TEXT_FONT, id }) => {
      const control = make(kind, text, CHILD | style, [left + x, MARGIN + y, ...extent].map(scaled), id);
      windows.SendMessageW(control, WM_SETFONT, makeFont(windows, scaled(font[0]), font[1]), 1n);
      return control;
    });
    const picture = make("STATIC", "", CHILD | SS_ICON, [MARGIN, MARGIN + 6, 0, 0].map(scaled));
    windows.SendMessageW(picture, STM_SETICON, icon, 0n);
    return handles;
  }

  /** Handles the user's input. Gives the id of a button that has been pressed. Enter counts as 1, and Escape as 2. */
  poll(): number | "closed" | undefined {
    const { windows } = this;
    while (windows.PeekMessageW(this.#message, 0n, 0, 0, PM_REMOVE))
      if (!windows.IsDialogMessageW(this.#handle, this.#message)) windows.DispatchMessageW(this.#message);
    return windows.IsWindow(this.#handle) ? pressed.get(this.#handle) : "closed";
  }

  close(): void {
    this.windows.DestroyWindow(this.#handle);
    pressed.delete(this.#handle);
  }
}
