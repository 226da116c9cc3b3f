import { Zip, type ZipInputFile } from "fflate/browser";
import { ZIP } from "../../../common/archives/zip.ts";
import { UserError } from "../../../common/errors.ts";
import { deflate } from "./deflate.ts";
import { packSegments, type Segment } from "./segments.ts";

export interface ZipMember {
  name: string;
  segments: Segment[];
  executable: boolean;
}

const MADE_ON_UNIX = 3;
/** fflate reads a date in the local time zone, so this one is 1980-01-02 in all of them. */
const FIXED_DATE = new Date(1980, 0, 2);

/** A zip archive of under 4 GiB, which is all that a Windows executable or a wheel needs. */
export async function* zip(members: ZipMember[]): AsyncGenerator<Uint8Array> {
  const ready: Uint8Array[] = [];
  const archive = new Zip((error, chunk) => {
    if (error) throw error;
    ready.push(chunk);
  });
  for (const { name, segments, executable } of members) {
    const attrs = (executable ? 0o100755 : 0o100644) * 0x10000;
    const file: ZipInputFile = {
      filename: name,
      compression: ZIP.deflated,
      size: 0,
      crc: 0,
      os: MADE_ON_UNIX,
      attrs,
      mtime: FIXED_DATE,
    };
    const push = (chunk: Uint8Array, isLast: boolean) => file.ondata?.(null, chunk as Uint8Array<ArrayBuffer>, isLast);
    archive.add(file);
    const totals = { crc: 0, size: 0, packedSize: 0 };
    // A chunk is overwritten by the next, so each leaves at once.
    for await (const chunk of packSegments(deflate(), segments, totals)) {
      push(chunk, false);
      yield* ready.splice(0);
    }
    if (Math.max(totals.packedSize, totals.size) >= ZIP.overflow)
      throw new UserError(`\`${name}\` makes a zip archive of over 4 GiB`, "build with `--no-archive`");
    Object.assign(file, { crc: totals.crc, size: totals.size });
    push(new Uint8Array(), true);
  }
  archive.end();
  yield* ready;
}
