import { readChunks, readRange } from "../files.ts";
import { enforceLimit } from "../limits.ts";
import { badArchive, type ArchiveEntry } from "./entries.ts";
import { inflated } from "./inflate.ts";
import { tarEntries } from "./tar.ts";
import { zipEntries } from "./zip.ts";

export function archiveKind(path: string): "tar.gz" | "zip" | undefined {
  const magic = readRange(path, 0, 2).toString("latin1");
  return magic === "\x1f\x8b" ? "tar.gz" : magic === "PK" ? "zip" : undefined;
}

/** The files of a `.tar.gz`, a `.zip` or a wheel. `subject` names it in errors; `limit` bounds its unpacked size. */
export async function* archiveEntries(path: string, subject: string, limit: number): AsyncGenerator<ArchiveEntry> {
  const kind = archiveKind(path);
  if (!kind) throw badArchive(subject, "it is neither gzip nor zip");
  if (kind === "tar.gz") return yield* tarEntries(inflated(readChunks(path), "gzip", subject), subject, limit);
  const entries = zipEntries(path, subject);
  const unpackedSize = entries.reduce((sum, { size }) => sum + size, 0);
  enforceLimit(unpackedSize, limit, `${subject}, unpacked,`);
  yield* entries;
}
