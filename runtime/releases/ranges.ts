import { UserError } from "../../common/errors.ts";
import type { Chunks } from "../../common/files.ts";
import { DownloadError, get } from "../../common/network/http.ts";
import type { Network } from "../../common/network/settings.ts";
import { hashOf, recordsIn, type ChunkRecord } from "../../common/release/chunks.ts";
import type { KnownChunks } from "./known-chunks.ts";

/** With more requests than this, small gaps between them are fetched too. */
const FEW_REQUESTS = 16;
const SMALL_GAP = 128 * 1024;

/** A release's file on its host. */
export interface Remote {
  network: Network;
  url: string;
  size: number;
  /** Takes the whole file, where the host sends that in answer to a range. */
  saveWhole(chunks: Chunks): Promise<void>;
  onBytes(count: number): void;
}

/** The host knows no ranges, and `saveWhole` has been given the file. */
export class SentWhole extends Error {}

export function notAsSigned(url: string): UserError {
  return new UserError(
    `${url} is not the file that was signed: it is changed, cut short, or only half uploaded`,
    "try again later, and tell the publisher if this lasts",
  );
}

/** Fetches chunks that follow one another from `base` on, and passes each on once its hash is checked. */
export async function fetchRun(
  remote: Remote,
  base: number,
  first: ChunkRecord,
  records: Iterator<ChunkRecord>,
  end: number,
  take: (chunk: Uint8Array) => void,
): Promise<void> {
  const { network, url, size } = remote;
  let next = first;
  // After a cut connection, the next attempt goes on from the first chunk that is missing.
  const range = (): [number, number] => [base + next.offset, base + end - 1];
  const sentWhole = await get(network, { url, limit: size, isBinary: true, range }, async ({ chunks, part }) => {
    if (!part) return remote.saveWhole(chunks).then(() => true);
    if (part.first !== range()[0] || (part.fileSize ?? size) !== size) throw notAsSigned(url);
    let pending: Buffer = Buffer.alloc(0);
    for await (const bytes of chunks) {
      remote.onBytes(bytes.length);
      for (pending = Buffer.concat([pending, bytes]); pending.length >= next.length;) {
        const chunk = pending.subarray(0, next.length);
        if (!hashOf(chunk).equals(next.hash)) throw notAsSigned(url);
        take(chunk);
        pending = pending.subarray(chunk.length);
        if (next.offset + next.length >= end) return false;
        next = records.next().value as ChunkRecord;
      }
    }
    throw new DownloadError(url, "the connection was cut", "try again; what has arrived is kept", { tries: 3 });
  }).catch((error: unknown) => {
    throw error instanceof DownloadError && error.facts.status === 416 ? notAsSigned(url) : error;
  });
  if (sentWhole) throw new SentWhole();
}

/** The runs of missing chunks, as a map from start offset to end offset. */
function missingRuns(list: Buffer, known: KnownChunks, from: number): Map<number, number> {
  const join = (gap: number) => {
    const runs: [start: number, end: number][] = [];
    for (const record of recordsIn(list)) {
      if (record.offset < from || known.has(record)) continue;
      const [last, end] = [runs.at(-1), record.offset + record.length];
      if (last && record.offset - last[1] <= gap) last[1] = end;
      else runs.push([record.offset, end]);
    }
    return runs;
  };
  const exact = join(0);
  return new Map(exact.length <= FEW_REQUESTS ? exact : join(SMALL_GAP));
}

/** Passes on, in order, the chunks that a list describes from the offset `from` on. They lie at `base` in the host's file. */
export async function assemble(
  remote: Remote,
  known: KnownChunks,
  level: { list: Buffer; base: number; from?: number },
  take: (chunk: Uint8Array) => void,
): Promise<void> {
  const { list, base, from = 0 } = level;
  const runs = missingRuns(list, known, from);
  const records = recordsIn(list);
  for (let step = records.next(); !step.done; step = records.next()) {
    const record = step.value;
    const end = runs.get(record.offset);
    if (end !== undefined) await fetchRun(remote, base, record, records, end, take);
    else if (record.offset >= from) take(known.read(record));
  }
}
