import { closeSync, openSync, readSync } from "node:fs";
import { readChunks } from "../../common/files.ts";
import { chunkLists, recordsIn, type ChunkRecord } from "../../common/release/chunks.ts";

/** Half a hash is enough to find a chunk. What was put together is checked as a whole. */
const keyOf = (hash: Buffer) => hash.toString("latin1", 0, 16);

export interface KnownChunks {
  has(record: ChunkRecord): boolean;
  read(record: ChunkRecord): Uint8Array;
  close(): void;
}

/** The chunks of payloads on this machine, and of the lists that are made from them. */
export function knownChunks(payloads: { path: string; start: number; length: number }[]): KnownChunks {
  const readers: ((offset: number, length: number) => Uint8Array)[] = [];
  /** Each chunk's offset and reader, in one number. */
  const places = new Map<string, number>();
  const MOST_READERS = 256;
  const files = payloads.map(({ path, start, length }) => {
    const file = openSync(path, "r");
    const lists = chunkLists(readChunks(path, start, length));
    const fromFile = (offset: number, size: number) => {
      const bytes = Buffer.allocUnsafe(size);
      return bytes.subarray(0, readSync(file, bytes, 0, size, start + offset));
    };
    for (const [level, list] of lists.entries()) {
      const below = lists[level - 1];
      for (const { hash, offset } of recordsIn(list)) places.set(keyOf(hash), offset * MOST_READERS + readers.length);
      readers.push(below ? (offset, size) => below.subarray(offset, offset + size) : fromFile);
    }
    return file;
  });
  return {
    has: ({ hash }) => places.has(keyOf(hash)),
    read({ hash, length }) {
      const place = places.get(keyOf(hash)) as number;
      return (readers[place % MOST_READERS] as (typeof readers)[0])(Math.floor(place / MOST_READERS), length);
    },
    close: () => files.forEach((file) => closeSync(file)),
  };
}
