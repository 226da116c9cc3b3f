import { join } from "node:path";
import { publishText, readJson } from "../../common/files.ts";
import type { Desktop } from "../../common/payload/manifest.ts";
import { homeFromEnvironment, effectiveHome } from "../warm/home.ts";
import { noHomeError } from "../warm/layout.ts";

export const RECORD_FILE = "setup.json";

/** What the setup programs of all versions have added outside the program folder. */
export interface SetupRecord {
  shortcut?: string;
  desktopShortcut?: string;
  /** The installations' identifiers. Each rebuilt app has a new one, unless it has signed releases. */
  identifiers: string[];
}

/** Where Windows expects the programs that one user has installed. */
export function programFolder({ id }: Desktop): string {
  const { home } = effectiveHome(homeFromEnvironment());
  if (!home) throw noHomeError();
  return join(home, "Programs", id);
}

export function readSetupRecord(desktop: Desktop): SetupRecord {
  return { identifiers: [], ...readJson<Partial<SetupRecord>>(join(programFolder(desktop), RECORD_FILE)) };
}

export function writeSetupRecord(desktop: Desktop, record: SetupRecord): Promise<void> {
  return publishText(join(programFolder(desktop), RECORD_FILE), JSON.stringify(record));
}
