import type { Manifest } from "../../common/payload/manifest.ts";
import { appWorkingDirectory } from "./app-environment.ts";
import type { Handover } from "./handover.ts";
import type { Generation } from "./state.ts";

const WINDOWS = process.platform === "win32";

function commandNamed(commands: Record<string, string[]>, wanted: string | undefined): string[] | undefined {
  for (const name in commands) {
    if (WINDOWS ? name.toLowerCase() === wanted?.toLowerCase() : name === wanted) return commands[name];
  }
  return undefined;
}

export function calledName(): string {
  const path = WINDOWS ? process.argv0.replaceAll("/", "\\").replace(/\.exe$/i, "") : process.argv0;
  return path.slice(path.lastIndexOf(WINDOWS ? "\\" : "/") + 1);
}

/** The command to run, chosen by the executable's name or the first argument. Undefined if there is no such one. */
export function calledCommand(manifest: Manifest, generation: Generation): Omit<Handover, "changes"> | undefined {
  const { command, commands, formerCommands } = generation;
  const workingDirectory = appWorkingDirectory(manifest, generation);
  if (formerCommands?.includes(calledName())) return undefined;
  if (!commands) return { command, consumed: 0, workingDirectory };
  const calledAs = calledName();
  const linked = calledAs === manifest.name && command.length > 0 ? undefined : commandNamed(commands, calledAs);
  if (linked || command.length > 0) return { command: linked ?? command, consumed: 0, workingDirectory };
  const chosen = commandNamed(commands, process.argv[2]);
  return chosen && { command: chosen, consumed: 1, workingDirectory };
}
