import { crc32 } from "node:zlib";
import { badArchive } from "../../../common/archives/entries.ts";
import { UserError } from "../../../common/errors.ts";
import { readChunks } from "../../../common/files.ts";
import { once } from "../../../common/parallel.ts";
import { roundUp } from "../../../targets/pieces.ts";
import { packSegments, store, type Codec, type Segment } from "./segments.ts";

// One stream with one block, since some readers stop after the first stream, Python's `tarfile` in its `r|xz` mode
// among them. The block has no x86 filter, which would save 3% and which busybox cannot undo.

export const XZ_MAGIC = Buffer.from("\xfd7zXZ\0", "latin1");
const CHECK_IS_CRC32 = [0, 1];
/** Its size, one filter, LZMA2 with one byte of properties, and the encoder's dictionary of 8 MiB. */
const BLOCK_HEADER = [2, 0, 0x21, 1, 22, 0, 0, 0];
const STORED_AFTER_RESET = 1;
/** Below this, setting up an encoder costs more than it can save. */
const SMALLEST_COMPRESSED = 4096;
/** What the decoder is fed at once. This bounds its memory, since a byte can stand for thousands. */
const INPUT_STEP = 16 * 1024;

const library = once(() =>
  import("@napi-rs/lzma").catch(() => {
    throw new UserError(
      "the xz library for this machine is missing",
      "install uvbox again, without leaving out optional dependencies",
    );
  }),
);

/** LZMA2 streams can be joined, since each begins by resetting the dictionary. The last byte is the ending. */
export const LZMA2: Codec = {
  name: "lzma2",
  cachedBlockSize: 32 * 2 ** 20,
  compress: async (block) =>
    block.length < SMALLEST_COMPRESSED
      ? store(LZMA2, block)
      : [(await (await library()).lzma2.compress(block)).subarray(0, -1)],
  storedHeader: (length) => Uint8Array.of(STORED_AFTER_RESET, (length - 1) >> 8, length - 1),
  largestStored: 0x10000,
  ending: Uint8Array.of(0),
};

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

const withCrc = (bytes: number[]) => Buffer.concat([Buffer.from(bytes), uint32(crc32(Buffer.from(bytes)))]);
const padding = (length: number) => Buffer.alloc(roundUp(length, 4) - length);
const varint = (value: number): number[] =>
  value < 128 ? [value] : [128 + (value % 128), ...varint(Math.floor(value / 128))];

export async function* xz(segments: Segment[]): AsyncGenerator<Uint8Array> {
  const totals = { crc: 0, size: 0, packedSize: 0 };
  const blockHeader = withCrc(BLOCK_HEADER);
  yield Buffer.concat([XZ_MAGIC, withCrc(CHECK_IS_CRC32), blockHeader]);
  yield* packSegments(LZMA2, segments, totals);
  const check = uint32(totals.crc);
  const records = [0, 1, ...varint(blockHeader.length + totals.packedSize + check.length), ...varint(totals.size)];
  const index = withCrc([...records, ...padding(records.length)]);
  const footer = Buffer.from([...uint32(index.length / 4 - 1), ...CHECK_IS_CRC32]);
  yield Buffer.concat([padding(totals.packedSize), check, index, uint32(crc32(footer)), footer, Buffer.from("YZ")]);
}

/** The contents of any `.xz` file. `subject` names it in errors. */
export async function* unxz(path: string, subject: string): AsyncGenerator<Buffer> {
  const decoder = new (await library()).XzDecompressor();
  async function* decode(step: () => Buffer | Promise<Buffer>): AsyncGenerator<Buffer> {
    const bytes = await Promise.try(step).catch(() =>
      Promise.reject(badArchive(subject, "it is damaged or cut short")),
    );
    // The library's empty buffers cannot be copied from.
    if (bytes.length > 0) yield bytes;
  }
  for (const chunk of readChunks(path)) {
    for (let at = 0; at < chunk.length; at += INPUT_STEP)
      yield* decode(() => decoder.update(chunk.subarray(at, at + INPUT_STEP)));
  }
  yield* decode(() => decoder.finish());
}
