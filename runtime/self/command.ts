import type { App } from "../app.ts";

export interface SelfCommand {
  summary: string;
  /** The flags that it takes, or `any` where all arguments are passed on. */
  flags?: string[] | "any";
  /** Whether it only looks at or runs an installation, which may then be one that this user cannot write. */
  readsOnly?: boolean;
  /** Names the one operand that it may take. */
  operand?: string;
  /** For the help, in place of the flags. */
  usage?: string;
  run(app: App, words: string[]): Promise<unknown> | void;
}

/** How many arguments name a command: `self`, and the command's own name. */
export const SELF_AND_COMMAND = 2;
