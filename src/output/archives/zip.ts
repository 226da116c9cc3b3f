import { ZIP } from "../../../common/archives/zip.ts";
import { UserError } from "../../../common/errors.ts";
import { deflateSegments, type Segment } from "./deflate.ts";

export interface ZipMember {
  name: string;
  segments: Segment[];
  executable: boolean;
}

const VERSION_NEEDED = 20;
const MADE_ON_UNIX = (3 << 8) | VERSION_NEEDED;
const UTF8_NAME_AND_SIZES_FOLLOW = 0x800 | 0x8;
/** 1980-01-02. */
const DOS_DATE = (1 << 5) | 2;

/** Little-endian fields, each `[bytes, value]`. */
function record(...fields: [2 | 4, number][]): Buffer {
  const bytes = Buffer.alloc(fields.reduce((sum, [width]) => sum + width, 0));
  fields.reduce((at, [width, value]) => bytes.writeUIntLE(value, at, width), 0);
  return bytes;
}

/** A zip archive of under 4 GiB, which is all that a Windows executable or a wheel needs. */
export async function* zip(members: ZipMember[]): AsyncGenerator<Uint8Array> {
  const directory: Buffer[] = [];
  let offset = 0;
  for (const { name, segments, executable } of members) {
    const encoded = Buffer.from(name);
    const common = record(
      [2, VERSION_NEEDED],
      [2, UTF8_NAME_AND_SIZES_FOLLOW],
      [2, ZIP.deflated],
      [2, 0],
      [2, DOS_DATE],
    );
    const nameLength = record([2, encoded.length], [2, 0]);
    const header = Buffer.concat([record([4, ZIP.localHeader]), common, Buffer.alloc(12), nameLength, encoded]);
    const totals = { crc: 0, size: 0, packedSize: 0 };
    yield header;
    yield* deflateSegments(segments, totals);
    const end = offset + header.length + totals.packedSize + 16;
    if (Math.max(end, totals.size) >= ZIP.overflow)
      throw new UserError(`\`${name}\` makes a zip archive of over 4 GiB`, "build with `--no-archive`");
    const sizes = record([4, totals.crc], [4, totals.packedSize], [4, totals.size]);
    yield Buffer.concat([record([4, ZIP.dataDescriptor]), sizes]);
    const place = record([2, 0], [2, 0], [2, 0], [4, (executable ? 0o100755 : 0o100644) * 0x10000], [4, offset]);
    directory.push(
      Buffer.concat([record([4, ZIP.directoryEntry], [2, MADE_ON_UNIX]), common, sizes, nameLength, place, encoded]),
    );
    offset = end;
  }
  const listing = Buffer.concat(directory);
  yield listing;
  yield record(
    [4, ZIP.directoryEnd],
    [2, 0],
    [2, 0],
    [2, members.length],
    [2, members.length],
    [4, listing.length],
    [4, offset],
    [2, 0],
  );
}
