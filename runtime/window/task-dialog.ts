import { ptr } from "../warm/libc.ts";
import type { Dialog } from "./dialogs.ts";
import { beDpiAware, openDll, wideText } from "./win32.ts";

const [ALLOW_CLOSING, ERROR_ICON, FIRST_BUTTON] = [0x8, 0xfffen, 100];

/** Windows' own dialog for an error. It blocks, and Ctrl-C copies its text. The first paragraph is its heading. */
export function showTaskDialog<Button extends string>(title: string, { text, buttons }: Dialog<Button>): Button {
  const controls = openDll("comctl32.dll", { TaskDialogIndirect: ["i32", "ptr", "ptr", "ptr", "ptr"] });
  const [heading = "", ...rest] = text.split("\n\n");
  const labels = buttons.map((label) => label.replaceAll("&", "&&"));
  // TASKDIALOGCONFIG and each TASKDIALOG_BUTTON, which have no padding. One buffer holds them and all their texts.
  const [SIZE, BUTTON_SIZE] = [160, 12];
  const texts = [title, heading, rest.join("\n\n"), ...labels].map(wideText);
  const textsAt = SIZE + BUTTON_SIZE * labels.length;
  const memory = Buffer.concat([Buffer.alloc(textsAt), ...texts]);
  const link = (field: number, offset: number) => memory.writeBigUInt64LE(BigInt(ptr(memory) + offset), field);
  const textFields = [28, 44, 52, ...labels.map((_, at) => SIZE + BUTTON_SIZE * at + 4)];
  textFields.forEach((field, at) => link(field, textsAt + Buffer.concat(texts.slice(0, at)).length));
  labels.forEach((_, at) => memory.writeInt32LE(FIRST_BUTTON + at, SIZE + BUTTON_SIZE * at));
  memory.writeUInt32LE(SIZE, 0);
  memory.writeUInt32LE(ALLOW_CLOSING, 20);
  memory.writeBigUInt64LE(ERROR_ICON, 36);
  memory.writeUInt32LE(labels.length, 60);
  link(64, SIZE);
  const pressed = Buffer.alloc(4);
  beDpiAware();
  if (controls.TaskDialogIndirect(memory, pressed, null, null) !== 0) throw new Error("no task dialog");
  return buttons[pressed.readInt32LE() - FIRST_BUTTON] ?? (buttons.at(-1) as Button);
}
