import { readFileSync, statSync } from "node:fs";
import { promisify } from "node:util";
import { constants, crc32, deflateRaw, deflateRawSync } from "node:zlib";
import { CHUNK_SIZE, isFile, publish, publishText, readChunks, writeChunks } from "../../../common/files.ts";
import type { Piece } from "../../../targets/pieces.ts";
import { combineCrcs } from "./crc.ts";

// Deflate streams that end in a sync flush can be joined. So blocks are compressed side by side, and a runtime's
// stream is made once and copied into every archive.

const BLOCKS_IN_FLIGHT = 4;
const WINDOW = 32 * 1024;
const LARGEST_STORED = 0xffff;
const SAMPLES = 4;
const SAMPLE_SIZE = 4096;
const FINAL_BLOCK = Uint8Array.of(3, 0);

const deflateInPool = promisify(deflateRaw);

/** A piece, with its deflate stream where that is cached. */
export type Segment = Piece & { deflated?: { path: string; crc: number } };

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

function storedBlocks(block: Buffer): Uint8Array[] {
  const parts = [];
  for (let at = 0; at < block.length; at += LARGEST_STORED) {
    const data = block.subarray(at, at + LARGEST_STORED);
    parts.push(Uint8Array.of(0, data.length, data.length >> 8, ~data.length, ~data.length >> 8), data);
  }
  return parts;
}

/** Blocks of one size, so that the result depends on the bytes alone. A block lasts until the ring comes round. */
function* blocksOf(piece: Piece): Generator<Buffer> {
  const ring: Buffer[] = [];
  let [turn, filled] = [0, 0];
  const current = () =>
    (ring[turn % (BLOCKS_IN_FLIGHT + 2)] ??= Buffer.allocUnsafeSlow(Math.min(CHUNK_SIZE, piece.length)));
  for (const chunk of piece.chunks()) {
    for (let at = 0; at < chunk.length;) {
      const part = chunk.subarray(at, at + CHUNK_SIZE - filled);
      current().set(part, filled);
      [at, filled] = [at + part.length, filled + part.length];
      if (filled < CHUNK_SIZE) continue;
      yield current();
      [turn, filled] = [turn + 1, 0];
    }
  }
  if (filled > 0) yield current().subarray(0, filled);
}

async function* deflatePiece(piece: Piece, totals: Totals, level: number): AsyncGenerator<Uint8Array> {
  const pending: Promise<Uint8Array[]>[] = [];
  let dictionary: Buffer | undefined;
  for (const block of blocksOf(piece)) {
    totals.crc = crc32(block, totals.crc);
    const options = { level, dictionary, finishFlush: constants.Z_SYNC_FLUSH, chunkSize: CHUNK_SIZE / 4 };
    pending.push(
      isCompressible(block)
        ? deflateInPool(block, options).then((packed) => [packed])
        : Promise.resolve(storedBlocks(block)),
    );
    dictionary = block.subarray(-WINDOW);
    if (pending.length >= BLOCKS_IN_FLIGHT) yield* await (pending.shift() as Promise<Uint8Array[]>);
  }
  for (const parts of pending) yield* await parts;
}

/** One complete raw deflate stream of the segments. */
export async function* deflateSegments(segments: Segment[], totals: Totals): AsyncGenerator<Uint8Array> {
  for (const segment of segments) {
    const { deflated, length } = segment;
    if (deflated) totals.crc = combineCrcs(totals.crc, deflated.crc, length);
    totals.size += length;
    for await (const chunk of deflated ? readChunks(deflated.path) : deflatePiece(segment, totals, 6)) {
      totals.packedSize += chunk.length;
      yield chunk;
    }
  }
  totals.packedSize += FINAL_BLOCK.length;
  yield FINAL_BLOCK;
}

/** A file that never changes, with its stream kept beside it. */
export async function cachedSegment(path: string, piece: Piece, level: number): Promise<Segment> {
  const [stream, record] = [`${path}.deflate`, `${path}.crc`];
  const recorded = () => (isFile(record) && isFile(stream) ? readFileSync(record, "utf8").split(" ").map(Number) : []);
  if (recorded()[1] !== (statSync(stream, { throwIfNoEntry: false })?.size ?? -1)) {
    const totals = { crc: 0, size: 0, packedSize: 0 };
    await publish(stream, (draft) => writeChunks(draft, deflatePiece(piece, totals, level)));
    await publishText(record, `${totals.crc} ${statSync(stream).size}`);
  }
  return { ...piece, deflated: { path: stream, crc: recorded()[0] as number } };
}
