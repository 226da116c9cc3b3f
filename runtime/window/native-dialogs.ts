import { orUndefined } from "../../common/best-effort.ts";
import type { Dialog, Dialogs, ProgressWindow } from "./dialogs.ts";
import { COLUMN, NativeWindow, type Control } from "./native-window.ts";
import { showTaskDialog } from "./task-dialog.ts";
import { wideText } from "./win32.ts";

// The setup window and the dialogs of Windows.

const [SS_ENDELLIPSIS, SS_NOPREFIX, SS_EDITCONTROL, PBS_MARQUEE] = [0x4000, 0x80, 0x2000, 0x8];
const [VISIBLE_CHILD, TAB_STOP, DEFAULT_BUTTON] = [0x50000000, 0x10000, 1];
const [PBM_SETPOS, PBM_SETMARQUEE, GWL_STYLE] = [0x402, 0x40a, -16];
const [BUTTON_WIDTH, BUTTON_HEIGHT, GAP] = [104, 28, 8];
const POLL_MS = 50;

function openProgress(title: string): ProgressWindow | undefined {
  const window = new NativeWindow("uvbox-progress", title);
  const line = { kind: "STATIC", style: SS_ENDELLIPSIS | SS_NOPREFIX };
  const [label, , bar] =
    window.open([
      { ...line, place: [0, 32, COLUMN, 20] },
      { ...line, text: title, place: [0, 0, COLUMN, 28], font: [19, 600] },
      { kind: "msctls_progress32", style: 0, place: [0, 60, COLUMN, 16] },
    ]) ?? [];
  if (!label || !bar) return undefined;
  const { windows } = window;
  const shown: { text?: string; isEndless?: boolean } = {};
  return {
    update({ text, fraction }) {
      const isEndless = fraction === undefined;
      if (text !== shown.text) windows.SetWindowTextW(label, wideText(text));
      if (isEndless !== shown.isEndless) {
        windows.SetWindowLongW(bar, GWL_STYLE, VISIBLE_CHILD | (isEndless ? PBS_MARQUEE : 0));
        windows.SendMessageW(bar, PBM_SETMARQUEE, BigInt(isEndless), 0n);
      }
      if (!isEndless) windows.SendMessageW(bar, PBM_SETPOS, BigInt(Math.round(100 * fraction)), 0n);
      Object.assign(shown, { text, isEndless });
      return window.poll() !== "closed";
    },
    close: () => window.close(),
  };
}

async function ask<Button extends string>(title: string, { text, buttons }: Dialog<Button>, signal?: AbortSignal) {
  const window = new NativeWindow("uvbox-dialog", title);
  const height = Math.max(window.heightOf(text), 48);
  // The first button has the id of Enter, and the last that of Escape.
  const ids = buttons.length === 3 ? [1, 3, 2] : [1, 2];
  const row = buttons.map((label, at): Control => {
    const left = COLUMN + GAP - (buttons.length - at) * (BUTTON_WIDTH + GAP);
    const style = TAB_STOP | (at === 0 ? DEFAULT_BUTTON : 0);
    return {
      kind: "BUTTON",
      text: label,
      style,
      id: ids[at],
      place: [left, height + 2 * GAP, BUTTON_WIDTH, BUTTON_HEIGHT],
    };
  });
  const message: Control = { kind: "STATIC", text, style: SS_NOPREFIX | SS_EDITCONTROL, place: [0, 0, COLUMN, height] };
  const [, first] = window.open([message, ...row]) ?? [];
  if (!first) return undefined;
  window.windows.SetFocus(first);
  let id;
  while (!signal?.aborted && (id = window.poll()) === undefined) await Bun.sleep(POLL_MS);
  window.close();
  return id === undefined ? undefined : (buttons[ids.indexOf(id as number)] ?? buttons.at(-1));
}

export function nativeDialogs(title: string): Dialogs {
  return {
    openProgress: () => openProgress(title),
    async show(dialog, signal) {
      const answer = dialog.isError && !signal ? orUndefined(() => showTaskDialog(title, dialog)) : undefined;
      return answer ?? ask(title, dialog, signal).catch(() => undefined);
    },
  };
}
