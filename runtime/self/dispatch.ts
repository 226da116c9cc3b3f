import { UserError } from "../../common/errors.ts";
import { clearProgress, print } from "../../common/messages.ts";
import { isNearMiss } from "../../common/suggest.ts";
import type { App } from "../app.ts";
import { cacheClean, cacheDir, cachePrune } from "./cache.ts";
import type { SelfCommand } from "./command.ts";
import { info } from "./info.ts";
import { install } from "./install.ts";
import { link } from "./link.ts";
import { path } from "./path.ts";
import { python } from "./python.ts";
import { removal } from "./remove.ts";
import { rollback } from "./rollback.ts";
import { run } from "./run.ts";
import { scopedApp } from "./scope.ts";
import { update } from "./update.ts";
import { uv } from "./uv.ts";

const COMMANDS: Record<string, SelfCommand> = {
  install,
  update,
  rollback,
  remove: removal,
  info,
  path,
  "cache dir": cacheDir,
  "cache clean": cacheClean,
  "cache prune": cachePrune,
  link,
  run,
  uv,
  python,
};

const isHelp = (word: string) => word === "--help" || word === "-h";

function help(prefix: string, names: string[]): string {
  const rows = names.map((name) => {
    const { flags = [], operand = [], summary, usage: given = "ARGS..." } = COMMANDS[name] as SelfCommand;
    const usage = flags === "any" ? [given] : flags.concat(operand).map((flag) => `[${flag}]`);
    return `  ${[name, ...usage].join(" ").padEnd(38)}  ${summary}`;
  });
  return [`Usage: ${prefix} COMMAND`, "", ...rows, "", `Example: ${prefix} ${names[0]}`].join("\n");
}

/** The first word that the command does not take. A flag such as `--from FOLDER` takes the word after it. */
function strayWord({ flags = [], operand }: SelfCommand, words: string[], usage: string): string | undefined {
  if (flags === "any") return undefined;
  for (let at = 0; at < words.length; at++) {
    const word = words[at] as string;
    const [, value] = flags.find((flag) => flag.startsWith(`${word} `))?.split(" ") ?? [];
    if (value && words[++at] === undefined) throw new UserError(`\`${word}\` needs a ${value}`, usage);
    if (!value && !flags.includes(word) && !(operand && at === 0 && !word.startsWith("-"))) return word;
  }
  return undefined;
}

/** For words that name no command: help, a hint for a near miss, or false where they are the app's. */
function answerUnknown(prefix: string, words: string[]): boolean {
  const names = Object.keys(COMMANDS);
  const given = words.filter((word) => !isHelp(word) && word !== "help");
  const group = names.filter((each) => `${each} `.startsWith(given.map((word) => `${word} `).join("")));
  if (group.length > 0) print(help(prefix, group));
  const meant = names.find((each) => each.split(" ").every((word, at) => isNearMiss(given[at] ?? word, word)));
  if (group.length > 0 || !meant) return group.length > 0;
  throw new UserError(
    `\`${prefix} ${given.join(" ")}\` is no command`,
    `did you mean \`${prefix} ${meant}\`? See \`${prefix} --help\``,
  );
}

/** False where the line is none of ours: the app may have a `self` command of its own. */
export async function runSelfCommand(app: App, line: string[]): Promise<boolean> {
  const prefix = `${app.manifest.name} ${app.manifest.selfCommand}`;
  const name = Object.keys(COMMANDS).find((each) => each.split(" ").every((word, index) => line[index] === word));
  if (!name) return answerUnknown(prefix, line);
  const command = COMMANDS[name] as SelfCommand;
  const given = line.slice(name.split(" ").length);
  const known = command.flags === "any" ? undefined : (command.flags ?? []);
  const words = known ? given.flatMap((word) => /^(--\w+)=(.*)$/s.exec(word)?.slice(1) ?? word) : given;
  const stray = strayWord(command, words, `see \`${prefix} --help\``);
  if (stray === undefined) await command.run(scopedApp(app, name, command, words), words);
  else if (isHelp(stray)) print(help(prefix, [name]));
  else {
    const meant = known?.find((flag) => isNearMiss(stray, flag.split(" ")[0] as string));
    if (!meant) return false;
    throw new UserError(
      `\`${prefix} ${name}\` takes no \`${stray}\``,
      `did you mean \`${meant}\`? See \`${prefix} --help\``,
    );
  }
  clearProgress();
  return true;
}
