import { fstatSync, readlinkSync } from "node:fs";
import { isatty } from "node:tty";
import { orUndefined } from "../../common/best-effort.ts";

/** Where display managers and sessions collect the output of all that a desktop starts. */
const DESKTOP_LOG =
  /\/(\.xsession-errors[^/]*|\.wayland-errors|sddm\/\w+-session\.log|gdm\/session\.log|lxsession\/[^/]+\/run\.log)$/;

/** Whether a stream is closed, or is the null device. */
export function leadsNowhere(descriptor: 1 | 2): boolean {
  return (orUndefined(() => fstatSync(descriptor).isCharacterDevice()) ?? true) && !isatty(descriptor);
}

export const isInBundle = () => process.platform === "darwin" && process.execPath.includes(".app/Contents/MacOS/");

/** Whether stderr leads to nothing that the user or a script reads, as after a double click. */
export function isUnattended(): boolean {
  const { TERM, DISPLAY, WAYLAND_DISPLAY, JOURNAL_STREAM } = process.env;
  // `open Notes.app` passes the terminal's variables on.
  if (process.platform === "win32" || isInBundle()) return leadsNowhere(2);
  if (process.platform === "darwin") return !TERM && leadsNowhere(2);
  if (!DISPLAY && !WAYLAND_DISPLAY) return false;
  // A session that began on a console has `TERM`.
  if (DESKTOP_LOG.test(orUndefined(() => readlinkSync("/proc/self/fd/2")) ?? "")) return true;
  return !TERM && (leadsNowhere(2) || JOURNAL_STREAM === `${fstatSync(2).dev}:${fstatSync(2).ino}`);
}
