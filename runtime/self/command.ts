import type { App } from "../app.ts";

export interface SelfCommand {
  summary: string;
  /** The flags that it takes, or `any` where all arguments are passed on. */
  flags?: string[] | "any";
  /**
   * Which installation it is about, without `--system`. `found`: the one that would run, which it does not write.
   * `own`: the user's own. `changes`: the one that would run, if the user may write it.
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
