import { collect, streamReader } from "../files.ts";
import { enforceLimit, LIMITS } from "../limits.ts";
import { badArchive, checkEntryName, type ArchiveEntry } from "./entries.ts";

export const TAR_BLOCK = 512;

/** The sum of a header's bytes, with its checksum field taken as spaces. */
export function tarChecksum(header: Buffer): number {
  return header.reduce((sum, byte, at) => sum + (at >= 148 && at < 156 ? 32 : byte), 0);
}

function textField(block: Buffer, start: number, length: number): string {
  return block.toString("utf8", start, start + length).split("\0")[0] as string;
}

function numberField(block: Buffer, start: number, length: number): number {
  const isBinary = (block[start] as number) & 0x80;
  if (isBinary) return block.subarray(start + 1, start + length).reduce((sum, byte) => sum * 256 + byte, 0);
  return parseInt(textField(block, start, length).trim() || "0", 8);
}

/** Records of the form `LENGTH key=value\n`, where the length counts bytes. */
function paxRecords(data: Buffer): Record<string, string> {
  const records: Record<string, string> = {};
  for (let at = 0, length; (length = parseInt(data.toString("latin1", at, at + 12))) > 0; at += length) {
    const match = /^\d+ (path|size)=(.*)\n$/s.exec(data.toString("utf8", at, at + length));
    if (match) records[match[1] as string] = match[2] as string;
  }
  return records;
}

/** The regular files of a tar archive, as a stream. `limit` bounds its size. */
export async function* tarEntries(
  source: Generator<Buffer> | AsyncGenerator<Buffer>,
  subject: string,
  limit: number,
): AsyncGenerator<ArchiveEntry> {
  const until = streamReader(source, () => badArchive(subject, "it is cut short"));
  let position = 0;
  try {
    let overrides: Record<string, string> = {};
    for (;;) {
      const header = await collect(until((position += TAR_BLOCK)));
      if (header.every((byte) => byte === 0)) break;
      const type = textField(header, 156, 1) || "0";
      const size = Number((type === "0" && overrides.size) || numberField(header, 124, 12));
      if (numberField(header, 148, 8) !== tarChecksum(header) || !(size >= 0))
        throw badArchive(subject, "a header is damaged");
      const end = position + size;
      enforceLimit(end, limit, `${subject}, unpacked,`);
      if (type === "x" || type === "L") {
        enforceLimit(size, LIMITS.configuration, `a header in ${subject}`);
        const data = await collect(until(end));
        overrides = type === "x" ? paxRecords(data) : { path: textField(data, 0, size) };
      } else if (type !== "g" && type !== "K") {
        const prefix = textField(header, 257, 6) === "ustar" ? textField(header, 345, 155) : "";
        const name = overrides.path ?? (prefix && `${prefix}/`) + textField(header, 0, 100);
        checkEntryName(name, subject);
        overrides = {};
        if (type === "0")
          yield { name, size, executable: (numberField(header, 100, 8) & 0o100) !== 0, chunks: () => until(end) };
      }
      position = Math.ceil(end / TAR_BLOCK) * TAR_BLOCK;
      const rest = until(position);
      while (!(await rest.next()).done);
    }
    // gzip checks its CRC only at the very end.
    for await (const padding of source) enforceLimit((position += padding.length), limit, `${subject}, unpacked,`);
  } finally {
    await source.return(undefined);
  }
}
