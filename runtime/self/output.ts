import { readSync } from "node:fs";
import { isatty } from "node:tty";
import { print, say } from "../../common/messages.ts";
import type { App } from "../app.ts";
import { describePendingUpdate } from "../lifecycle/select-generation.ts";

// What the `self` commands show and ask.

const MAX_PATHS_SHOWN = 20;

/** Formats paths as indented lines, to follow a colon. */
export function listPaths(paths: string[]): string {
  const more = paths.length - MAX_PATHS_SHOWN;
  const lines = [...paths.slice(0, MAX_PATHS_SHOWN), ...(more > 0 ? [`and ${more} more`] : [])];
  return lines.map((line) => `\n  ${line.replace(/\p{Cc}/gu, "?")}`).join("");
}

export async function printPendingUpdate(app: App): Promise<void> {
  const wait = await describePendingUpdate(app);
  if (wait) print(wait);
}

/** Undefined where there is no terminal to ask on. */
export function confirm(question: string, byDefault: boolean): boolean | undefined {
  if (!isatty(0) || !isatty(2)) return undefined;
  say(`${question} ${byDefault ? "[Y/n]" : "[y/N]"}`);
  const answer = Buffer.alloc(64);
  const text = answer.toString("utf8", 0, readSync(0, answer));
  return /^y/i.test(text) || (byDefault && /^\r?\n/.test(text));
}
