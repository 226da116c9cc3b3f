import { UserError } from "../errors.ts";
import type { Chunks } from "../files.ts";

export interface ArchiveEntry {
  name: string;
  size: number;
  executable?: boolean;
  /** A chunk is valid only until the next. In a tar archive, an entry is valid only until the next entry. */
  chunks(): Chunks;
}

export function badArchive(subject: string, reason: string): UserError {
  return new UserError(`${subject} is no valid archive: ${reason}`, "check the file, or get it again");
}

export function leavesFolder(name: string): boolean {
  return /^([\\/]|[a-z]:)/i.test(name) || name.split(/[\\/]/).includes("..") || name.includes("\0");
}

export function checkEntryName(name: string, subject: string): void {
  if (leavesFolder(name)) throw badArchive(subject, `the entry \`${name}\` would leave its folder`);
}
