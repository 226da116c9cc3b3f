import type { LastOutput } from "./log.ts";
import { wasStopped, type Ending } from "./supervise.ts";

// Tells from an app's ending and its last output whether it has crashed, and why.

const LONGEST_CAUSE = 300;
/** The exception's line. Where an exception has not ended the app, as in a thread, a line above the traceback says so. */
const TRACEBACK =
  /(?<!^Exception (?:ignored|in ).*\n)^.*Traceback \(most recent call last\):\n(?:[ \t].*\n)+(\S.*)((?:\n(?!.*Traceback \().*)*)/gm;
/** With more lines than this after a traceback, the app has gone on running. */
const LINES_AFTER_TRACEBACK = 40;
const NO_CAUSE = /[Ww]arning\W*:|\b(WARN|WARNING|INFO|DEBUG|NOTICE)\b|deprecated/;
const DAMAGE = /^(ModuleNotFound|Import|Syntax)Error\b|^FileNotFoundError\b.*site-packages/;
/** Windows' codes for a fault, such as 0xC0000005. The highest are small negative numbers that an app has chosen. */
const isFaultCode = (code: number) => code >= 0x80000000 && code < 0xffff0000;

export interface Crash {
  /** One line of the app's own. */
  cause?: string;
  /** Whether installing the app again may help. */
  mayBeDamage: boolean;
}

function exceptionIn(text: string): string | undefined {
  // The traceback of a group of exceptions has a margin.
  const [, line, rest = ""] = [...text.replace(/^ +[|+] /gm, "").matchAll(TRACEBACK)].at(-1) ?? [];
  return rest.split("\n").length <= LINES_AFTER_TRACEBACK ? line : undefined;
}

/** As `sys.exit("text")` prints. An indented line belongs to the one above it, as a warning's source does. */
function lastMessageIn(text: string): string | undefined {
  const line = text.split("\n").findLast((each) => /^(?!\s).*\p{L}/u.test(each));
  return line && !NO_CAUSE.test(line) ? line : undefined;
}

/** Undefined where the app has ended by choice: with success, on request, or with a code and no complaint. */
export function crashOf(ending: Ending, { text, isRecent }: LastOutput): Crash | undefined {
  if (ending.code === 0 || wasStopped(ending)) return undefined;
  const isFault = !!ending.signal || isFaultCode(ending.code);
  // Python ends with 1 after an exception, but its threads may delay that.
  const exception = isRecent || ending.code === 1 ? exceptionIn(text) : undefined;
  const line = (exception ?? (isRecent && !isFault ? lastMessageIn(text) : undefined))?.replace(/\p{Cc}/gu, " ").trim();
  if (!line) return isFault ? { mayBeDamage: true } : undefined;
  const cause = line.length > LONGEST_CAUSE ? `${line.slice(0, LONGEST_CAUSE)}…` : line;
  return { cause, mayBeDamage: DAMAGE.test(line) };
}
