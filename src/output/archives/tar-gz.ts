import { TAR_BLOCK, tarChecksum } from "../../../common/archives/tar.ts";
import { bytesPiece, roundUp } from "../../../targets/pieces.ts";
import { FIXED_EPOCH } from "../../about.ts";
import { deflateSegments, type Segment } from "./deflate.ts";

/** Deflate, with no name, no time and an unknown system. */
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);
const LARGEST_OCTAL_SIZE = 8 ** 11 - 1;

export function tarHeader(name: string, size: number): Buffer {
  const header = Buffer.alloc(TAR_BLOCK);
  const octal = (value: number, at: number, digits: number) =>
    header.write(value.toString(8).padStart(digits, "0"), at);
  header.write(name, 0, 100);
  octal(0o755, 100, 7);
  octal(0, 108, 7);
  octal(0, 116, 7);
  if (size <= LARGEST_OCTAL_SIZE) octal(size, 124, 11);
  else header.fill(0x80, 124, 125).writeBigUInt64BE(BigInt(size), 128);
  octal(FIXED_EPOCH, 136, 11);
  header.write("0", 156);
  header.write("ustar\u000000", 257);
  octal(tarChecksum(header), 148, 6);
  header.write(" ", 155);
  return header;
}

/** A `.tar.gz` that holds one executable, whose name takes at most 100 bytes. */
export async function* tarGz(name: string, segments: Segment[]): AsyncGenerator<Uint8Array> {
  const size = segments.reduce((sum, { length }) => sum + length, 0);
  const ending = Buffer.alloc(roundUp(size, TAR_BLOCK) - size + 2 * TAR_BLOCK);
  const totals = { crc: 0, size: 0, packedSize: 0 };
  yield GZIP_HEADER;
  yield* deflateSegments([bytesPiece(tarHeader(name, size)), ...segments, bytesPiece(ending)], totals);
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(totals.crc, 0);
  trailer.writeUInt32LE(totals.size % 2 ** 32, 4);
  yield trailer;
}
