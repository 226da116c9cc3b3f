import { UserError } from "../../common/errors.ts";
import { clearProgress, print } from "../../common/messages.ts";
import { isNearMiss } from "../../common/suggest.ts";
import type { App } from "../app.ts";
import { cacheClean, cacheDir, cachePrune } from "./cache.ts";
import { scopedApp, type SelfCommand } from "./command.ts";
import { info, path, licenses } from "./info.ts";
import { install } from "./install.ts";
import { link } from "./link.ts";
import { removal } from "./remove.ts";
import { python, run, uv } from "./run.ts";
import { rollback, update } from "./update.ts";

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
  licenses,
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
    return `  ${name.padEnd(13)}${summary}${usage.length > 0 ? `\n${" ".repeat(17)}${usage.join(" ")}` : ""}`;
  });
  return [`Usage: ${prefix} COMMAND`, "", ...rows, "", `Example: ${prefix} ${names[0]}`].join("\n");
}

/** The words that the command does not take. A flag such as `--from FOLDER` takes the word after it. */
function unexpectedArguments({ flags = [], operand }: SelfCommand, words: string[], hint: string): string[] {
  const stray = [];
  for (let at = 0; flags !== "any" && at < words.length; at++) {
    const word = words[at] as string;
    const [, value] = flags.find((flag) => flag.startsWith(`${word} `))?.split(" ") ?? [];
    if (value && words[++at] === undefined) throw new UserError(`\`${word}\` needs a ${value}`, hint);
    if (!value && !flags.includes(word) && !(operand && at === 0 && !word.startsWith("-"))) stray.push(word);
  }
  return stray;
}

/** For an unknown command: prints help, or throws a hint for a typo. False if the words are meant for the app. */
function handleUnknownCommand(prefix: string, words: string[]): boolean {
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

/** False if the arguments name none of our commands, since the app may have a `self` command of its own. */
export async function runSelfCommand(app: App, line: string[]): Promise<boolean> {
  const prefix = `${app.manifest.name} ${app.manifest.selfCommand}`;
  const name = Object.keys(COMMANDS).find((each) => each.split(" ").every((word, index) => line[index] === word));
  if (!name) return handleUnknownCommand(prefix, line);
  const command = COMMANDS[name] as SelfCommand;
  const given = line.slice(name.split(" ").length);
  const known = command.flags === "any" ? undefined : (command.flags ?? []);
  const words = known ? given.flatMap((word) => /^(--\w+)=(.*)$/s.exec(word)?.slice(1) ?? word) : given;
  const hint = `see \`${prefix} --help\``;
  const stray = unexpectedArguments(command, words, hint);
  const meant = stray.flatMap((word) => known?.find((flag) => isNearMiss(word, flag.split(" ")[0] as string)) ?? [])[0];
  if (!meant && stray.some((word) => !word.startsWith("-"))) return false;
  if (stray.length === 0) await command.run(scopedApp(app, name, command, words), words);
  else if (stray.some(isHelp)) print(help(prefix, [name]));
  else
    throw new UserError(
      `\`${prefix} ${name}\` takes no \`${stray[0]}\``,
      meant
        ? `did you mean \`${meant}\`?`
        : `${hint}; if the app has such a command, \`${prefix} run SCRIPT ${app.manifest.selfCommand} ${name} ...\` reaches it`,
    );
  clearProgress();
  return true;
}
