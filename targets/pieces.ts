/** Bytes that can be read more than once. A chunk may be overwritten by the next. */
export interface Piece {
  length: number;
  chunks(): Iterable<Uint8Array>;
}

export function bytesPiece(bytes: Uint8Array): Piece {
  return { length: bytes.length, chunks: () => [bytes] };
}

export function joinPieces(pieces: Piece[]): Piece {
  return {
    length: pieces.reduce((sum, { length }) => sum + length, 0),
    *chunks() {
      for (const piece of pieces) yield* piece.chunks();
    },
  };
}

/** Cuts a piece into blocks of one size; the last may be shorter. A block is overwritten `buffers` blocks later. */
export function* blocksOf(piece: Piece, size: number, buffers = 1): Generator<Buffer> {
  const ring: Buffer[] = [];
  let [turn, filled] = [0, 0];
  const current = () => (ring[turn % buffers] ??= Buffer.allocUnsafeSlow(Math.min(size, piece.length)));
  for (const chunk of piece.chunks()) {
    for (let at = 0; at < chunk.length;) {
      const part = chunk.subarray(at, at + size - filled);
      current().set(part, filled);
      [at, filled] = [at + part.length, filled + part.length];
      if (filled < size) continue;
      yield current();
      [turn, filled] = [turn + 1, 0];
    }
  }
  if (filled > 0) yield current().subarray(0, filled);
}

export function roundUp(value: number, boundary: number): number {
  return Math.ceil(value / boundary) * boundary;
}

/**
 * A compiled runtime in three parts. Sealing changes the head and the tail and never the body, so whatever is
 * worked out from the body (hashes, sums, its compressed form) is worked out once.
 */
export interface RuntimeParts {
  head: Buffer;
  bodyLength: number;
  tail: Buffer;
  /** Values precomputed from the body: Mach-O's page hashes, or PE's word sum and application manifest. */
  notes: Buffer;
}

/** An executable: this head, the runtime's body, this tail. */
export interface Sealed {
  head: Buffer;
  tail: Piece;
}

/** The executable would be larger than its format allows. */
export class TooLarge extends Error {
  constructor(readonly size: number) {
    super(`an executable of ${size} bytes is too large`);
  }
}
