import { writeSync } from "node:fs";
import { diskProblem, errorCode, errorMessage, UserError } from "./errors.ts";
import { mask } from "./secrets.ts";

const began = Date.now();
let widthShown = 0;
let waiting: { label: string; since: number; timer: Timer } | undefined;

/** Writes straight to the descriptor: `process.stderr` may leave it non-blocking for the app. */
function write(descriptor: 1 | 2, text: string): void {
  let rest = Buffer.from(text);
  while (rest.length > 0) {
    try {
      rest = rest.subarray(writeSync(descriptor, rest));
    } catch (error) {
      if (errorCode(error) !== "EAGAIN") return;
      Bun.sleepSync(5);
    }
  }
}

/** A stream on stderr, which is used only for the terminal's current width. */
let terminal: { columns?: number } | false | undefined;

function terminalWidth(): number | undefined {
  const tty = require("node:tty") as typeof import("node:tty");
  terminal ??= process.env.TERM !== "dumb" && tty.isatty(2) && new tty.WriteStream(2);
  // Writing into the last column makes some terminals wrap.
  return terminal ? (terminal.columns || 80) - 1 : undefined;
}

/** Cuts a text to `columns`. To be safe, every character outside the Latin scripts counts as two columns. */
function truncateToWidth(text: string, columns: number): { text: string; width: number } {
  let [kept, width] = ["", 0];
  for (const character of text.replace(/\p{Cc}/gu, " ")) {
    const needs = character > "\u024f" ? 2 : 1;
    if (width + needs > columns) break;
    [kept, width] = [kept + character, width + needs];
  }
  return { text: kept, width };
}

function draw(label: string, suffix = ""): void {
  const columns = terminalWidth() ?? 0;
  const { text, width } = truncateToWidth(mask(label), columns - suffix.length);
  const tail = suffix.slice(0, columns);
  write(2, `\r${text}${tail}${" ".repeat(Math.max(0, Math.min(widthShown, columns) - width - tail.length))}`);
  widthShown = Math.max(1, width + tail.length);
}

export function clearProgress(): void {
  clearInterval(waiting?.timer);
  waiting = undefined;
  if (widthShown > 0) write(2, `\r${" ".repeat(Math.min(widthShown, terminalWidth() ?? 0))}\r`);
  widthShown = 0;
}

function timeWaited(): string {
  const seconds = (Date.now() - (waiting?.since ?? Date.now())) / 1000;
  return seconds >= 1 ? ` (${seconds.toFixed(1)} s)` : "";
}

/** Until something else is written, a terminal shows the label with the time that has passed, twice a second. */
export function showWaiting(label: string): void {
  if (terminalWidth() === undefined) return;
  const tick = () => waiting && timeWaited() && draw(waiting.label, timeWaited());
  waiting ??= { label, since: Date.now(), timer: setInterval(tick, 500).unref() };
  waiting.label = label;
}

/** A line that the next one replaces. Only a terminal shows it. */
export function showProgress(text: string): void {
  if (terminalWidth() === undefined) return;
  showWaiting(text);
  draw(text, timeWaited());
}

/** A result, on stdout. */
export function print(text: string): void {
  clearProgress();
  write(1, `${text}\n`);
}

/** A line on stderr. */
export function say(text: string): void {
  clearProgress();
  write(2, `${mask(text)}\n`);
}

export function debug(text: string): void {
  const setting = process.env.UVBOX_DEBUG;
  if (setting && setting !== "0") say(`debug: [${Date.now() - began} ms] ${text}`);
}

/** The whole report of a failure. Only a bug shows a stack. */
export function describeFailure(error: unknown, diskHint: string): string {
  const disk = diskProblem(error);
  const known = error instanceof UserError ? error : disk ? new UserError(disk, diskHint) : undefined;
  if (!known) return mask(`error: uvbox has a bug; please report this:\n${(error as Error)?.stack ?? error}`);
  const detail = known.detail?.trim().replace(/^(?=.)/gm, "  ");
  return mask([`error: ${known.message}`, detail, known.hint && `hint: ${known.hint}`].filter(Boolean).join("\n"));
}

/** A failure and its detail, short enough to end a one-line message. */
export function summarize(error: unknown): string {
  const detail = error instanceof UserError && error.detail?.replace(/^(?:hint|help): .*/gm, "").replace(/\s+/g, " ");
  const text = detail && detail.trim().replace(/^error: /, "");
  const reason = text ? ` (${text.slice(0, 300)})` : "";
  return `${diskProblem(error) ?? errorMessage(error)}${reason}`;
}
