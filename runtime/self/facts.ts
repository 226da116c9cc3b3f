import { print } from "../../common/messages.ts";

export function printFacts(facts: Record<string, string | undefined>, flags: string[]): void {
  if (flags.includes("--json")) return print(JSON.stringify(facts, (_, value: unknown) => value ?? null, 2));
  for (const [name, value] of Object.entries(facts)) if (value) print(`${name}: ${value}`);
}
