import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { step } from "../events.ts";
import { isFile, publish } from "../files.ts";
import { LIMITS } from "../limits.ts";
import { readText } from "../text.ts";
import { logFailure } from "../best-effort.ts";
import { SYSTEM_BUNDLES } from "./certificate-places.ts";

const DAY_MS = 24 * 3600 * 1000;
/** So that a root which the system has dropped is not trusted for ever. */
const MAX_DAYS_SAVED = 30;

/** The certificates that the operating system trusts, as PEM texts. */
export interface SystemRoots {
  known(): string[];
  /** Reads the store again, and says whether it did. With `onlyIfUnread`, a recent saved copy is enough. */
  reread(onlyIfUnread: boolean): boolean;
}

function readStore(): string[] {
  return (require("node:tls") as typeof import("node:tls")).getCACertificates("system");
}

/** For a store that takes up to 45 s to read: it is read only on demand, at most once, and saved for later runs. */
export function slowSystemRoots(savedAt: string | undefined, read = readStore): SystemRoots {
  let fresh: string[] | undefined;
  const isSaved = () =>
    !!savedAt && isFile(savedAt) && Date.now() - statSync(savedAt).mtimeMs < MAX_DAYS_SAVED * DAY_MS;
  return {
    known: () => fresh ?? (savedAt && isSaved() ? [readFileSync(savedAt, "utf8")] : []),
    reread(onlyIfUnread) {
      if (fresh || (onlyIfUnread && isSaved())) return false;
      step("Reading the system's certificates");
      const text = (fresh = read()).join("\n");
      // Written even where the text is the same, since the file's time says how old the roots are.
      if (savedAt) publish(savedAt, (draft) => writeFileSync(draft, text, { mode: 0o600 })).catch(logFailure);
      return true;
    },
  };
}

/** `cache` is the folder in which macOS's roots are saved. */
export function systemRoots(cache?: string): SystemRoots {
  if (process.platform === "darwin") return slowSystemRoots(cache && join(cache, "downloads", "system-roots.pem"));
  // On Linux, Bun's "system" is only the caller's `SSL_CERT_FILE` where that is set.
  const [file] = process.platform === "linux" ? SYSTEM_BUNDLES.filter(isFile) : [];
  return { known: () => (file ? [readText(file, LIMITS.certificates, true)] : readStore()), reread: () => false };
}
