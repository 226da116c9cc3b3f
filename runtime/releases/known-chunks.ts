import { closeSync, openSync, readSync } from "node:fs";
import { readChunks } from "../../common/files.ts";
import { chunkLists, LARGEST_CHUNK, RECORD_SIZE, recordsIn, type ChunkRecord } from "../../common/release/chunks.ts";

export interface KnownChunks {
  has(record: ChunkRecord): boolean;
  /** The bytes are valid until the next call. */
  read(record: ChunkRecord): Uint8Array;
  close(): void;
}

/** Finds a chunk's offset by its hash. A `Map` would take over ten times the memory of this table. */
function offsetFinder(list: Buffer): (hash: Buffer) => number | undefined {
  const offsets = new Float64Array(list.length / RECORD_SIZE);
  /** Each holds the number of a record, or -1. */
  const slots = new Int32Array(2 * offsets.length + 1).fill(-1);
  const slotOf = (hash: Buffer) => {
    for (let slot = hash.readUInt32LE() % slots.length; ; slot = (slot + 1) % slots.length) {
      const at = (slots[slot] as number) * RECORD_SIZE;
      if (at < 0 || hash.compare(list, at, at + hash.length) === 0) return slot;
    }
  };
  let number = 0;
  for (const { hash, offset } of recordsIn(list)) {
    offsets[number] = offset;
    slots[slotOf(hash)] = number++;
  }
  return (hash) => offsets[slots[slotOf(hash)] as number];
}

/** The chunks of payloads on this machine, and of the lists that are made from them. */
export function knownChunks(payloads: { path: string; start: number; length: number }[]): KnownChunks {
  const sources: { find: ReturnType<typeof offsetFinder>; read(offset: number, size: number): Uint8Array }[] = [];
  const buffer = Buffer.allocUnsafeSlow(LARGEST_CHUNK);
  const files = payloads.map(({ path, start, length }) => {
    const file = openSync(path, "r");
    let read = (offset: number, size: number): Uint8Array =>
      buffer.subarray(0, readSync(file, buffer, 0, Math.min(size, buffer.length), start + offset));
    for (const list of chunkLists(readChunks(path, start, length))) {
      sources.push({ find: offsetFinder(list), read });
      read = (offset, size) => list.subarray(offset, offset + size);
    }
    return file;
  });
  const sourceOf = (hash: Buffer) => sources.find(({ find }) => find(hash) !== undefined);
  return {
    has: ({ hash }) => sourceOf(hash) !== undefined,
    read({ hash, length }) {
      const { find, read } = sourceOf(hash) as (typeof sources)[0];
      return read(find(hash) as number, length);
    },
    close: () => files.forEach((file) => closeSync(file)),
  };
}
