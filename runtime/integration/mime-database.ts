import { mkdirSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { warn } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import type { FileType } from "../../common/payload/manifest.ts";
import { runProgram } from "../../common/subprocess.ts";
import { absoluteVariable } from "../../common/variables.ts";

// A Linux desktop's knowledge of file types, and of the programs that open them.

/** The type that the system itself has for an extension. Each line of `globs2` is `weight:type:pattern`. */
export function systemTypeOf({ extension }: FileType): string | undefined {
  return (process.env.XDG_DATA_DIRS || "/usr/local/share:/usr/share")
    .split(":")
    .map((folder) => join(folder, "mime/globs2"))
    .filter(isFile)
    .flatMap((path) => readFileSync(path, "utf8").split("\n"))
    .map((line) => line.split(":"))
    .find(([, , pattern]) => pattern === `*.${extension}`)?.[1];
}

/** Desktops read only the caches that these programs make. */
export async function updateCaches(dataFolder: string): Promise<void> {
  const folders = { "update-mime-database": "mime", "update-desktop-database": "applications" };
  for (const [program, folder] of Object.entries(folders)) {
    if (Bun.which(program)) await runProgram([program, join(dataFolder, folder)]);
    else warn(`\`${program}\` is not installed, so the desktop may not know which files and links the app opens`);
  }
}

async function defaultProgram(type: string): Promise<string> {
  return (await runProgram(["xdg-mime", "query", "default", type])).stdout.trim();
}

/**
 * Where nobody has chosen a default, an entry of the user's outranks the system's programs. So if `addEntry` displaces
 * a program, that program is recorded as the user's choice.
 */
export async function keepingDefaults(types: string[], addEntry: () => Promise<void>): Promise<void> {
  const before = Bun.which("xdg-mime") ? await Promise.all(types.map(defaultProgram)) : [];
  await addEntry();
  for (const [index, type] of types.entries()) {
    const program = before[index];
    if (!program || program === (await defaultProgram(type))) continue;
    mkdirSync(absoluteVariable("XDG_CONFIG_HOME") ?? join(homedir(), ".config"), { recursive: true });
    await runProgram(["xdg-mime", "default", program, type]);
  }
}
