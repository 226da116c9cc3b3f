import { parseArgs } from "node:util";
import { UserError } from "../../common/errors.ts";
import { nearest, suggest } from "../../common/suggest.ts";
import { COMMANDS, TOP_FLAGS, type Command, type CommandName, type Flag } from "./commands.ts";

// citty's own parser lets unknown flags through and keeps only the last of a repeated one.

export interface Invocation {
  command?: CommandName;
  operands: string[];
  /** The values of each flag that was given; none for a switch. */
  flags: Map<string, string[]>;
}

const ALL_FLAGS: Record<string, Flag> = Object.assign(
  {},
  TOP_FLAGS,
  ...Object.values(COMMANDS).map(({ flags }) => flags),
);

function tokenize(args: string[]) {
  const options = Object.entries(ALL_FLAGS).map(([name, { short, value }]) => [
    name,
    { type: value ? "string" : "boolean", ...(short && { short }) },
  ]);
  return parseArgs({ args, options: Object.fromEntries(options), strict: false, allowPositionals: true, tokens: true })
    .tokens;
}

function checkOperands(name: CommandName, operands: string[]): void {
  const { operand, example }: Command = COMMANDS[name];
  const [first, extra] = operands;
  const hint = `for example: ${example}`;
  if (operand?.required && first === undefined) throw new UserError(`\`uvbox ${name}\` needs ${operand.name}`, hint);
  if (extra !== undefined && !operand?.repeatable) throw new UserError(`\`${extra}\` is one argument too many`, hint);
  if (first !== undefined && operand?.choices && !operand.choices.includes(first)) {
    throw new UserError(
      `\`${first}\` is no ${operand.name.toLowerCase()} that uvbox knows`,
      suggest(first, operand.choices),
    );
  }
}

/** Flags may stand before the command, and a switch may be written `--linux=true`, as in the Go uvbox. */
export function parseInvocation(args: string[]): Invocation {
  const tokens = tokenize(args);
  const words = tokens.flatMap((token) => (token.kind === "positional" ? [token.value] : []));
  const flags = new Map<string, string[]>(words[0] === "help" ? [["help", []]] : []);
  const [name, ...operands] = words[0] === "help" ? words.slice(1) : words;
  if (name !== undefined && !Object.hasOwn(COMMANDS, name))
    throw new UserError(`\`${name}\` is no command`, suggest(name, Object.keys(COMMANDS)));
  const command = name as CommandName | undefined;
  const known: Record<string, Flag> = command ? COMMANDS[command].flags : TOP_FLAGS;
  const help = `see \`uvbox ${command ? `${command} ` : ""}--help\``;
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const flag = Object.hasOwn(known, token.name) ? known[token.name] : undefined;
    if (!flag) {
      const meant = token.name.length > 1 && nearest(token.name, Object.keys(known));
      throw new UserError(`unknown flag \`${token.rawName}\``, meant ? `did you mean \`--${meant}\`?` : help);
    }
    const value = token.rawName.length === 2 ? token.value?.replace(/^=/, "") : token.value;
    const isAbsent = flag.verbatim ? value === undefined : !value || (!token.inlineValue && value.startsWith("-"));
    if (flag.value && isAbsent) throw new UserError(`\`${token.rawName}\` needs a ${flag.value}`, help);
    if (!flag.value && value !== undefined && value !== "true" && value !== "false")
      throw new UserError(`\`${token.rawName}\` takes no value`, help);
    if (flag.value && value !== undefined) {
      const earlier = flag.repeatable ? (flags.get(token.name) ?? []) : [];
      flags.set(token.name, earlier.concat(flag.repeatable && !flag.verbatim ? value.split(",") : value));
    } else if (value === "false") flags.delete(token.name);
    else flags.set(token.name, []);
  }
  if (command && !flags.has("help")) checkOperands(command, operands);
  return { command, operands, flags };
}
