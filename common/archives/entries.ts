import { UserError } from "../errors.ts";
import { collect, type Chunks } from "../files.ts";
import { enforceLimit, LIMITS } from "../limits.ts";
import { decodeText } from "../text.ts";

export interface ArchiveEntry {
  name: string;
  size: number;
  executable?: boolean;
  /** A chunk is valid only until the next. In a tar archive, an entry is valid only until the next entry. */
  chunks(): Chunks;
}

/** The text of a file that describes a package, such as `METADATA`. Empty where there is no such entry. */
export async function metadataText(entry: ArchiveEntry | undefined, archive: string): Promise<string> {
  enforceLimit(entry?.size ?? 0, LIMITS.wheelMetadata, `${entry?.name} in ${archive}`);
  return entry ? decodeText(await collect(entry.chunks()), entry.name, true) : "";
}

export function badArchive(subject: string, reason: string): UserError {
  return new UserError(`${subject} is no valid archive: ${reason}`, "check the file, or get it again");
}

export function escapesFolder(name: string): boolean {
  return /^([\\/]|[a-z]:)/i.test(name) || name.split(/[\\/]/).includes("..") || name.includes("\0");
}

export function checkEntryName(name: string, subject: string): void {
  if (escapesFolder(name)) throw badArchive(subject, `the entry \`${name}\` would leave its folder`);
}
