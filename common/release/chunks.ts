// A payload is cut where its content says so, so that an insertion moves no other cut. The list of its chunks is cut
// and listed in the same way, and so on, until a list is small. Whoever has an earlier payload can make the same
// lists of that, and needs to fetch only the chunks that differ on each level. All of this is part of the format.

/** A chunk's sha256, and its length in 32 bits, little-endian. */
export const RECORD_SIZE = 36;
const HASH_SIZE = 32;
const SMALLEST_CHUNK = 1024;
export const LARGEST_CHUNK = 16 * 1024;
/** One position in 4096 is a cut. */
const CUT_SHIFT = 20;
/** One record in 64 ends a chunk of a list. */
const [LIST_CUT_MASK, MIN_RECORDS, MAX_RECORDS] = [63, 8, 256];
export const LARGEST_TOP = 2048;

export const hashOf = (bytes: Uint8Array): Buffer => Bun.CryptoHasher.hash("sha256", bytes);

let gears: Int32Array | undefined;

/** A list that grows by doubling, so that millions of records need no object each. */
function listWriter() {
  let [list, used] = [Buffer.alloc(64 * RECORD_SIZE), 0];
  return {
    add(hash: Buffer, length: number) {
      if (used === list.length) list = Buffer.concat([list], 2 * used);
      hash.copy(list, used);
      used = list.writeUInt32LE(length, used + HASH_SIZE);
    },
    done: () => list.subarray(0, used),
  };
}

/** Where the chunk that has `state` so far ends in these bytes; undefined where it goes on past them. */
function nextCut(
  bytes: Uint8Array,
  from: number,
  state: { rolling: number; length: number },
  table: Int32Array,
): number | undefined {
  let { rolling, length } = state;
  for (let at = from; at < bytes.length; at++) {
    rolling = ((rolling << 1) + (table[bytes[at] as number] as number)) | 0;
    if (++length >= SMALLEST_CHUNK && (rolling >>> CUT_SHIFT === 0 || length === LARGEST_CHUNK)) {
      Object.assign(state, { rolling: 0, length });
      return at + 1;
    }
  }
  Object.assign(state, { rolling, length });
  return undefined;
}

function listOfData(data: Iterable<Uint8Array>): Buffer {
  gears ??= Int32Array.from({ length: 256 }, (_, byte) => hashOf(Uint8Array.of(byte)).readInt32LE());
  const [list, state] = [listWriter(), { rolling: 0, length: 0 }];
  // Both serve every chunk, since garbage of this kind would pile up faster than it is collected.
  const [hasher, hash] = [new Bun.CryptoHasher("sha256"), Buffer.alloc(HASH_SIZE)];
  const finish = () => {
    hasher.digest(hash);
    list.add(hash, state.length);
    state.length = 0;
  };
  for (const bytes of data) {
    for (let at = 0; at < bytes.length;) {
      const cut = nextCut(bytes, at, state, gears);
      hasher.update(bytes.subarray(at, (at = cut ?? bytes.length)));
      if (cut !== undefined) finish();
    }
  }
  if (state.length > 0) finish();
  return list.done();
}

function listOfList(records: Buffer): Buffer {
  const list = listWriter();
  for (let start = 0, end = RECORD_SIZE; start < records.length; end += RECORD_SIZE) {
    const count = (end - start) / RECORD_SIZE;
    const isCut = count >= MIN_RECORDS && ((records[end - RECORD_SIZE] as number) & LIST_CUT_MASK) === 0;
    if (!isCut && count < MAX_RECORDS && end < records.length) continue;
    list.add(hashOf(records.subarray(start, end)), end - start);
    start = end;
  }
  return list.done();
}

/** The list of the data's chunks, then the list of that list's, and so on. */
export function chunkLists(data: Iterable<Uint8Array>): Buffer[] {
  const lists = [listOfData(data)];
  for (let last = lists[0] as Buffer; last.length > LARGEST_TOP;) lists.push((last = listOfList(last)));
  return lists;
}

/** A list of one chunk. */
export function listOfOne(hash: Buffer, length: number): Buffer {
  const list = listWriter();
  list.add(hash, length);
  return list.done();
}

export interface ChunkRecord {
  hash: Buffer;
  /** In what the list describes. */
  offset: number;
  length: number;
}

export function* recordsIn(list: Buffer, start = 0): Generator<ChunkRecord> {
  for (let at = 0, offset = start; at + RECORD_SIZE <= list.length; at += RECORD_SIZE) {
    const length = list.readUInt32LE(at + HASH_SIZE);
    yield { hash: list.subarray(at, at + HASH_SIZE), offset, length };
    offset += length;
  }
}
