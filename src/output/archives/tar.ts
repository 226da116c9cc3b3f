import { TAR_BLOCK, tarChecksum } from "../../../common/archives/tar.ts";
import { bytesPiece, roundUp } from "../../../targets/pieces.ts";
import { FIXED_EPOCH } from "../../about.ts";
import type { Segment } from "./segments.ts";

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

/** A tar archive that holds one executable, whose name takes at most 100 bytes. */
export function tar(name: string, segments: Segment[]): Segment[] {
  const size = segments.reduce((sum, { length }) => sum + length, 0);
  const ending = Buffer.alloc(roundUp(size, TAR_BLOCK) - size + 2 * TAR_BLOCK);
  return [bytesPiece(tarHeader(name, size)), ...segments, bytesPiece(ending)];
}
