import { readdirSync } from "node:fs";
import { join } from "node:path";
import { SHORT_PATH_HINT } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import type { VirtualEnvironment } from "../python/environment.ts";
import { openLibrary } from "../warm/libc.ts";

/** With the NUL that ends a path. */
const MAX_PATH = 260;

/** uv can write such files on Windows, and Python then cannot find them. */
export function warnOfLongPaths({ root }: VirtualEnvironment): void {
  const ntdll = openLibrary<{ RtlAreLongPathsEnabled(): number }>("ntdll.dll", {
    RtlAreLongPathsEnabled: { args: [], returns: "u8" },
  });
  if (ntdll?.RtlAreLongPathsEnabled()) return;
  const longest = longestPathIn(root);
  if (longest.length < MAX_PATH) return;
  warn(
    `${longest} is ${longest.length} characters long, past Windows' MAX_PATH, so the app may not find it; ${SHORT_PATH_HINT}`,
  );
}

function longestPathIn(folder: string): string {
  const inner = readdirSync(folder, { withFileTypes: true }).map((entry) =>
    entry.isDirectory() ? longestPathIn(join(folder, entry.name)) : join(folder, entry.name),
  );
  return inner.reduce((longest, path) => (path.length > longest.length ? path : longest), folder);
}
