import { print } from "../../common/messages.ts";

const MOST_PATHS_SHOWN = 20;

/** Each on an indented line of its own, to follow a colon. */
export function listPaths(paths: string[]): string {
  const more = paths.length - MOST_PATHS_SHOWN;
  const lines = [...paths.slice(0, MOST_PATHS_SHOWN), ...(more > 0 ? [`and ${more} more`] : [])];
  return lines.map((line) => `\n  ${line.replace(/\p{Cc}/gu, "?")}`).join("");
}

export function printFacts(facts: Record<string, string | string[] | undefined>, flags: string[]): void {
  if (flags.includes("--json")) return print(JSON.stringify(facts, (_, value: unknown) => value ?? null, 2));
  for (const [name, value] of Object.entries(facts))
    if (value?.length) print(`${name}:${typeof value === "string" ? ` ${value}` : listPaths(value)}`);
}
