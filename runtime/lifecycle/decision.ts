import type { Access } from "../warm/layout.ts";

/** What is installed, and what the executable carries. */
export interface Situation {
  access: Pick<Access, "isWritable" | "isForAllUsers">;
  /** `private` is a generation that runs, but was built for one user. */
  installed: "nothing" | "broken" | "private" | "shared";
  /** Whether the executable carries a release that should replace the installed one. */
  carried: "nothing newer" | "newer" | "newer, but just failed";
  isCheckDue?: boolean;
  /** Whether the background updater installs the carried release, so that a slow network cannot block this start. */
  defersCarried?: boolean;
  /** For `self install --force`. */
  isForced?: boolean;
}

export type Action =
  | "run"
  | "update"
  | "install"
  | "repair"
  | "take carried release"
  /** Decide again, about the user's own installation. */
  | "use own installation";

export function decide({ access, installed, carried, isCheckDue, defersCarried, isForced }: Situation): Action {
  // Root's private installation may use a Python under root's home, so it cannot serve all users.
  const canRun = !isForced && (installed === "shared" || (installed === "private" && !access.isForAllUsers));
  if (canRun && carried !== "newer" && !isCheckDue) return "run";
  if (!access.isWritable) return "use own installation";
  if (canRun) return carried === "newer" && !defersCarried ? "take carried release" : "update";
  if (installed === "nothing") return "install";
  return carried === "nothing newer" ? "repair" : "take carried release";
}
