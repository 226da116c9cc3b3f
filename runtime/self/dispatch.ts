import { UserError } from "../../common/errors.ts";
import { clearProgress, print } from "../../common/messages.ts";
import { ownApp, type App } from "../app.ts";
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
    return `  ${[name, ...usage].join(" ").padEnd(28)}${summary}`;
  });
  return [`Usage: ${prefix} COMMAND`, "", ...rows, "", `Example: ${prefix} ${names[0]}`].join("\n");
}

export async function runSelfCommand(app: App, words: string[]): Promise<void> {
  const prefix = `${app.manifest.name} ${app.manifest.selfCommand}`;
  const names = Object.keys(COMMANDS);
  const name = names.find((each) => each.split(" ").every((word, index) => words[index] === word));
  if (!name) {
    const given = words.filter((word) => !isHelp(word) && word !== "help").join(" ");
    const group = names.filter((each) => given === "" || each === given || each.startsWith(`${given} `));
    if (group.length === 0) throw new UserError(`\`${prefix} ${given}\` is no command`, `see \`${prefix} --help\``);
    return print(help(prefix, group));
  }
  const command = COMMANDS[name] as SelfCommand;
  const { flags: known = [] } = command;
  const flags = words.slice(name.split(" ").length);
  if (known !== "any") {
    if (flags.some(isHelp)) return print(help(prefix, [name]));
    const unknown = flags.find(
      (flag, at) => !known.includes(flag) && !(command.operand && at === 0 && !flag.startsWith("-")),
    );
    if (unknown !== undefined)
      throw new UserError(`\`${prefix} ${name}\` takes no \`${unknown}\``, `see \`${prefix} --help\``);
  }
  await command.run(command.readsOnly ? app : ownApp(app), flags);
  clearProgress();
}
