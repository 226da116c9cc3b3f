import { beDpiAware, openDll, wideText } from "./win32.ts";

const [QUESTION_ICON, YES_NO_CANCEL, SECOND_IS_DEFAULT, IN_FOREGROUND] = [0x20, 3, 0x100, 0x10000];
const ANSWERS: Record<number, "yes" | "no"> = { 6: "yes", 7: "no" };

function messageBox(title: string, text: string, style: number): number {
  const user = openDll("user32.dll", { MessageBoxW: ["i32", "u64", "ptr", "ptr", "u32"] });
  beDpiAware();
  return user.MessageBoxW(0n, wideText(text), wideText(title), style | IN_FOREGROUND);
}

/** Enter means no. */
export function askInBox(title: string, question: string): "yes" | "no" | "cancel" {
  return ANSWERS[messageBox(title, question, QUESTION_ICON | YES_NO_CANCEL | SECOND_IS_DEFAULT)] ?? "cancel";
}
