import type { App } from "../app.ts";

export interface SelfCommand {
  summary: string;
  /** The flags that it takes, or `any` where all arguments are passed on. */
  flags?: string[] | "any";
  /**
   * The installation that it acts on, unless `--system` is given. `found`: the one that would run, only to read it.
   * `own`: the user's own. `changes`: the one that would run, which the user must be allowed to write.
   */
  scope: "found" | "own" | "changes";
  /** Names the one operand that it may take. */
  operand?: string;
  /** For the help, in place of the flags. */
  usage?: string;
  run(app: App, words: string[]): Promise<unknown> | void;
}

/** How many arguments name a command: `self`, and the command's own name. */
export const SELF_AND_COMMAND = 2;
