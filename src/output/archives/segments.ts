import { readFileSync, statSync } from "node:fs";
import { crc32, deflateRawSync } from "node:zlib";
import { CHUNK_SIZE, isFile, publish, publishText, readChunks, writeChunks } from "../../../common/files.ts";
import { blocksOf, type Piece } from "../../../targets/pieces.ts";
import { combineCrcs } from "./crc.ts";

// An archive is made by joining compressed streams. So blocks can be compressed in parallel, and a runtime is
// compressed once for all archives.

const BLOCKS_IN_FLIGHT = 4;
const SAMPLES = 4;
const SAMPLE_SIZE = 4096;

/** A compression format whose streams can be concatenated once their end marker is left off. */
export interface Codec {
  /** The extension of a cached stream. */
  name: string;
  /** For a stream that is cached, where time matters less than size. */
  cachedBlockSize: number;
  /** `before` is the block that precedes it in the same piece. */
  compress(block: Buffer, before: Buffer | undefined): Promise<Uint8Array[]>;
  /** The header of a run of bytes that is stored as it is, and the longest such run. */
  storedHeader(length: number): Uint8Array;
  largestStored: number;
  ending: Uint8Array;
}

/** A piece, with the path of its compressed form if that is cached. */
export type Segment = Piece & { packed?: { path: string; crc: number } };

/** Filled in while a stream is read. */
export interface Totals {
  crc: number;
  size: number;
  packedSize: number;
}

/** Judged by samples, so that wheels and archives, wherever they lie in the payload, are not compressed again. */
function isCompressible(block: Buffer): boolean {
  if (block.length < SAMPLES * SAMPLE_SIZE * 2) return true;
  const stride = Math.floor(block.length / SAMPLES);
  const sample = Buffer.concat(
    Array.from({ length: SAMPLES }, (_, index) => block.subarray(index * stride, index * stride + SAMPLE_SIZE)),
  );
  return deflateRawSync(sample, { level: 2 }).length < sample.length * 0.97;
}

export function store({ storedHeader, largestStored }: Codec, block: Buffer): Uint8Array[] {
  const parts = [];
  for (let at = 0; at < block.length; at += largestStored) {
    const data = block.subarray(at, at + largestStored);
    parts.push(storedHeader(data.length), data);
  }
  return parts;
}

/** Compresses in blocks of one size, so that the output is reproducible. */
async function* packPiece(codec: Codec, piece: Piece, totals: Totals, blockSize: number): AsyncGenerator<Uint8Array> {
  const pending: Promise<Uint8Array[]>[] = [];
  let before: Buffer | undefined;
  for (const block of blocksOf(piece, blockSize, BLOCKS_IN_FLIGHT + 2)) {
    totals.crc = crc32(block, totals.crc);
    pending.push(isCompressible(block) ? codec.compress(block, before) : Promise.resolve(store(codec, block)));
    before = block;
    if (pending.length >= BLOCKS_IN_FLIGHT) yield* await (pending.shift() as Promise<Uint8Array[]>);
  }
  for (const parts of pending) yield* await parts;
}

/** One complete stream of the segments. A cached segment must have been compressed with the same codec. */
export async function* packSegments(codec: Codec, segments: Segment[], totals: Totals): AsyncGenerator<Uint8Array> {
  for (const segment of segments) {
    const { packed, length } = segment;
    if (packed) totals.crc = combineCrcs(totals.crc, packed.crc, length);
    totals.size += length;
    for await (const chunk of packed ? readChunks(packed.path) : packPiece(codec, segment, totals, CHUNK_SIZE)) {
      totals.packedSize += chunk.length;
      yield chunk;
    }
  }
  totals.packedSize += codec.ending.length;
  yield codec.ending;
}

/** Compresses an immutable file once, and caches the result beside it. `onStart` is called on a cache miss. */
export async function cachedSegment(codec: Codec, path: string, piece: Piece, onStart?: () => void): Promise<Segment> {
  const [stream, record] = [`${path}.${codec.name}`, `${path}.${codec.name}.crc`];
  const recorded = () => (isFile(record) && isFile(stream) ? readFileSync(record, "utf8").split(" ").map(Number) : []);
  if (recorded()[1] !== (statSync(stream, { throwIfNoEntry: false })?.size ?? -1)) {
    onStart?.();
    const totals = { crc: 0, size: 0, packedSize: 0 };
    await publish(stream, (draft) => writeChunks(draft, packPiece(codec, piece, totals, codec.cachedBlockSize)));
    await publishText(record, `${totals.crc} ${statSync(stream).size}`);
  }
  return { ...piece, packed: { path: stream, crc: recorded()[0] as number } };
}
