import { UserError } from "../../common/errors.ts";
import type { Chunks } from "../../common/files.ts";
import { DownloadError, Mismatch } from "../../common/network/download-error.ts";
import { get, type Request } from "../../common/network/http.ts";
import type { Network } from "../../common/network/settings.ts";
import { mapInParallel } from "../../common/parallel.ts";
import { hashOf, RECORD_SIZE, recordsIn, type ChunkRecord } from "../../common/release/chunks.ts";
import type { KnownChunks } from "./known-chunks.ts";

/** How many ranges are fetched at once, each on its own kept-alive connection. */
const CONNECTIONS = 8;
/** With more ranges than connections, a gap this small is quicker to fetch than to skip with another request. */
const SMALL_GAP = 32 * 1024;

/** A release's file on its host. */
export interface Remote extends Pick<Request, "url" | "cache"> {
  network: Network;
  size: number;
  /** Takes the whole file, where the host sends that in answer to a range. */
  saveWhole?(chunks: Chunks): Promise<void>;
  onBytes(count: number): void;
}

/** Thrown if the host ignores ranges, or compresses the file. `isSaved` says that its whole answer was saved. */
export class RangesUnsupported extends UserError {
  constructor(readonly isSaved: boolean) {
    super("the host serves no ranges");
  }
}

export function signedFileMismatch(url: string, hint = ""): UserError {
  return new Mismatch(
    `${url} is not the file that was signed: it is changed, cut short, or only half uploaded`,
    `try again later, and tell the publisher if this lasts${hint}`,
  );
}

/** Consecutive chunks: their records in a list, and where their bytes begin and end. */
export interface Run {
  list: Buffer;
  offset: number;
  end: number;
}

/** Where the chunks of one level go. */
export interface Sink {
  /** Whether an earlier try has put the chunk there. */
  holds?(record: ChunkRecord): boolean;
  write(chunk: Uint8Array, offset: number): void;
}

/** Fetches a run that lies at `base` in the host's file, and writes each chunk once its hash is checked. */
export async function fetchRun(remote: Remote, base: number, run: Run, sink: Sink): Promise<void> {
  const { network, url, size, cache } = remote;
  const records = recordsIn(run.list, run.offset);
  let next = records.next().value as ChunkRecord | undefined;
  // After a cut connection, the next attempt goes on from the first chunk that is missing.
  const range = (): [number, number] => [base + (next?.offset ?? run.offset), base + run.end - 1];
  await get(network, { url, cache, limit: size, isBinary: true, range }, async ({ chunks, part, isEncoded }) => {
    const canSave = !part && !isEncoded && !!remote.saveWhole;
    if (canSave) await remote.saveWhole?.(chunks);
    if (!part || isEncoded) throw new RangesUnsupported(canSave);
    if (part.first !== range()[0] || (part.fileSize ?? size) !== size) throw signedFileMismatch(url);
    let pending: Buffer = Buffer.alloc(0);
    for await (const bytes of chunks) {
      remote.onBytes(bytes.length);
      for (pending = Buffer.concat([pending, bytes]); next && pending.length >= next.length;) {
        const chunk = pending.subarray(0, next.length);
        if (!hashOf(chunk).equals(next.hash)) throw signedFileMismatch(url);
        sink.write(chunk, next.offset);
        [pending, next] = [pending.subarray(chunk.length), records.next().value as ChunkRecord | undefined];
      }
      if (!next && pending.length > 0) return;
    }
    if (next)
      throw new DownloadError(url, "the connection was cut", "try again; what has arrived is kept", { tries: 3 });
  }).catch((error: unknown) => {
    // A file that is stored compressed is shorter than the range.
    throw error instanceof DownloadError && error.facts.status === 416 ? new RangesUnsupported(false) : error;
  });
}

/** A run of missing chunks, with the numbers of its first and last record. */
interface Gap extends Omit<Run, "list"> {
  first: number;
  last: number;
}

/** Adds a missing part to the last one, where at most `distance` bytes lie between them. */
function extend(gaps: Gap[], gap: Gap, distance: number): Gap[] {
  const before = gaps.at(-1);
  if (before && gap.offset - before.end <= distance) Object.assign(before, { end: gap.end, last: gap.last });
  else gaps.push({ ...gap });
  return gaps;
}

/** Writes a list's chunks to `sink`: first the local ones, then the rest from the host's file, starting at `base`. */
export async function assemble(
  remote: Remote,
  known: KnownChunks,
  list: Buffer,
  base: number,
  sink: Sink,
): Promise<void> {
  const exact: Gap[] = [];
  let number = -1;
  for (const record of recordsIn(list)) {
    const { offset, length } = record;
    number++;
    if (sink.holds?.(record)) continue;
    if (known.has(record)) sink.write(known.read(record), offset);
    else extend(exact, { offset, end: offset + length, first: number, last: number }, 0);
  }
  const gaps = exact.length <= CONNECTIONS ? exact : exact.reduce((all: Gap[], gap) => extend(all, gap, SMALL_GAP), []);
  await mapInParallel(gaps, CONNECTIONS, ({ first, last, ...place }) =>
    fetchRun(remote, base, { ...place, list: list.subarray(first * RECORD_SIZE, (last + 1) * RECORD_SIZE) }, sink),
  );
}
