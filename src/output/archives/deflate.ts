import { promisify } from "node:util";
import { constants, deflateRaw } from "node:zlib";
import { CHUNK_SIZE } from "../../../common/files.ts";
import { packSegments, type Codec, type Segment } from "./segments.ts";

const WINDOW = 32 * 1024;
/** Deflate, with no name, no time and an unknown system. */
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);

const deflateInPool = promisify(deflateRaw);

/** Deflate streams can be joined where each ends in a sync flush. */
export function deflate(level = 6): Codec {
  const options = { level, finishFlush: constants.Z_SYNC_FLUSH, chunkSize: CHUNK_SIZE / 4 };
  return {
    name: "deflate",
    cachedBlockSize: CHUNK_SIZE,
    compress: async (block, before) => [
      await deflateInPool(block, { ...options, dictionary: before?.subarray(-WINDOW) }),
    ],
    storedHeader: (length) => Uint8Array.of(0, length, length >> 8, ~length, ~length >> 8),
    largestStored: 0xffff,
    ending: Uint8Array.of(3, 0),
  };
}

export async function* gzip(segments: Segment[]): AsyncGenerator<Uint8Array> {
  const totals = { crc: 0, size: 0, packedSize: 0 };
  yield GZIP_HEADER;
  yield* packSegments(deflate(), segments, totals);
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(totals.crc, 0);
  trailer.writeUInt32LE(totals.size % 2 ** 32, 4);
  yield trailer;
}
