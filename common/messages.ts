import { writeSync } from "node:fs";
import { diskProblem, errorCode, errorMessage, UserError } from "./errors.ts";
import { mask } from "./secrets.ts";

const began = Date.now();
let transientShown = false;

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

let terminal: boolean | undefined;
function onTerminal(): boolean {
  terminal ??= process.env.TERM !== "dumb" && (require("node:tty") as typeof import("node:tty")).isatty(2);
  return terminal;
}

export function clearProgress(): void {
  if (transientShown) write(2, `\r${" ".repeat(78)}\r`);
  transientShown = false;
}

/** A line that the next one replaces. Only a terminal shows it. */
export function showProgress(text: string): void {
  if (!onTerminal()) return;
  write(2, `\r${mask(text).slice(0, 78).padEnd(78)}`);
  transientShown = true;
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

/** A failure in a part of one line. */
export function summarize(error: unknown): string {
  const detail = error instanceof UserError && error.detail?.replace(/^(?:hint|help): .*/gm, "").replace(/\s+/g, " ");
  const reason = detail
    ? ` (${detail
        .trim()
        .replace(/^error: /, "")
        .slice(0, 300)})`
    : "";
  return `${diskProblem(error) ?? errorMessage(error)}${reason}`;
}
