import { openDll, wideText } from "./win32.ts";

const [ERROR_ICON, QUESTION_ICON, YES_NO_CANCEL, SECOND_IS_DEFAULT, IN_FOREGROUND] = [0x10, 0x20, 3, 0x100, 0x10000];
const ANSWERS: Record<number, "yes" | "no"> = { 6: "yes", 7: "no" };

function messageBox(title: string, text: string, style: number): number {
  const user = openDll("user32.dll", { MessageBoxW: ["i32", "u64", "ptr", "ptr", "u32"] });
  return user.MessageBoxW(0n, wideText(text), wideText(title), style | IN_FOREGROUND);
}

export function showErrorBox(title: string, text: string): void {
  messageBox(title, text, ERROR_ICON);
}

/** Enter means no. */
export function askInBox(title: string, question: string): "yes" | "no" | "cancel" {
  return ANSWERS[messageBox(title, question, QUESTION_ICON | YES_NO_CANCEL | SECOND_IS_DEFAULT)] ?? "cancel";
}
