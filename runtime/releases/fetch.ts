import { closeSync, fstatSync, ftruncateSync, openSync, readSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { bestEffort } from "../../common/best-effort.ts";
import { byteProgress, step } from "../../common/events.ts";
import {
  isFile,
  listFolder,
  makePrivateFolder,
  tapChunks,
  readChunks,
  remove,
  rename,
  sha256,
  writeAll,
  writeChunks,
  type Chunks,
} from "../../common/files.ts";
import { OverLimit } from "../../common/limits.ts";
import { DownloadError } from "../../common/network/download-error.ts";
import { urlIn } from "../../common/network/downloads.ts";
import { get, retryBypassingCaches, type Request } from "../../common/network/http.ts";
import { payloadOfFile } from "../../common/payload/assets.ts";
import type { Payload } from "../../common/payload/format.ts";
import { hashOf, LARGEST_CHUNK, listOfOne } from "../../common/release/chunks.ts";
import { releaseIdentifier } from "../../common/release/identifier.ts";
import type { App } from "../app.ts";
import { recoverState } from "../store/generations.ts";
import { digestOf, storedPath, storedPayload, verifiedPayload } from "../store/records/payloads.ts";
import { IIS_HINT, type SignedRelease } from "./find.ts";
import { knownChunks } from "./known-chunks.ts";
import { assemble, fetchRun, RangesUnsupported, signedFileMismatch, type Remote, type Sink } from "./ranges.ts";

/** A file up to this size is fetched whole, since ranges would cost more round trips than they save. */
const SMALL_FILE = 40 * 1024;
const UNFINISHED = ".unfinished";

const sum = (numbers: number[]) => numbers.reduce((total, each) => total + each, 0);

function unfinishedDownloads({ releases }: App["layout"]): string[] {
  return listFolder(releases).flatMap((name) => (name.endsWith(UNFINISHED) ? join(releases, name) : []));
}

/** The files whose chunks can be reused: the installed payload or the executable's, and unfinished downloads. */
function localPayloads({ layout, executable }: App, except: string): Parameters<typeof knownChunks>[0] {
  const installed = storedPayload(layout, digestOf(recoverState(layout)?.current));
  const partial = unfinishedDownloads(layout)
    .filter((path) => path !== except)
    .map((path) => ({ path, start: 0 }));
  const files = [installed ?? executable, ...partial.slice(0, 2)];
  return files.map(({ path, start }) => ({ path, start, length: statSync(path).size - start }));
}

function bufferSink(buffer: Buffer): Sink {
  return { write: (chunk, offset) => buffer.set(chunk, offset) };
}

/** A download that was cut off has holes, so each of its chunks is checked. */
function fileSink(file: number): Sink {
  const [{ size }, buffer] = [fstatSync(file), Buffer.alloc(LARGEST_CHUNK)];
  return {
    holds: ({ hash, offset, length }) =>
      offset + length <= size &&
      hash.equals(hashOf(buffer.subarray(0, readSync(file, buffer, 0, Math.min(length, buffer.length), offset)))),
    write: (chunk, offset) => writeAll(file, chunk, offset),
  };
}

/** Rebuilds the host's file at `path`: first its chunk lists, from the top one down, then the payload. */
async function fetchChanges(
  app: App,
  first: Remote,
  { lengths, topSha256 }: SignedRelease,
  path: string,
): Promise<void> {
  const baseOf = (level: number) => sum(lengths.slice(0, level));
  const top = Buffer.alloc(lengths.at(-1) as number);
  const run = { list: listOfOne(Buffer.from(topSha256, "hex"), top.length), offset: 0, end: top.length };
  await fetchRun(first, baseOf(lengths.length - 1), run, bufferSink(top));
  // Ranges that are fetched side by side must not each save the whole file.
  const [remote, lists] = [{ ...first, saveWhole: undefined }, [top]];
  const known = knownChunks(localPayloads(app, path));
  const file = openSync(path, isFile(path) ? "r+" : "w+", 0o600);
  try {
    for (let level = lengths.length - 2; level > 0; level--) {
      const list = Buffer.alloc(lengths[level] as number);
      await assemble(remote, known, lists[0] as Buffer, baseOf(level), bufferSink(list));
      lists.unshift(list);
    }
    await assemble(remote, known, lists[0] as Buffer, 0, fileSink(file));
    ftruncateSync(file, baseOf(1));
    writeAll(file, Buffer.concat(lists), baseOf(1));
  } finally {
    closeSync(file);
    known.close();
  }
}

async function fetchFile(
  app: App,
  release: SignedRelease,
  request: Pick<Request, "url" | "cache">,
  path: string,
): Promise<void> {
  const { network } = app;
  const size = sum(release.lengths);
  const onBytes = byteProgress("Downloading", release.file);
  const count = ({ length }: Uint8Array) => onBytes(length);
  const saveWhole = (chunks: Chunks) => writeChunks(path, tapChunks(chunks, count));
  const fetchWhole = () => get(network, { ...request, limit: size, isBinary: true }, ({ chunks }) => saveWhole(chunks));
  const withoutRanges = (error: unknown) => {
    if (!(error instanceof RangesUnsupported)) throw error;
    return error.isSaved ? undefined : fetchWhole();
  };
  try {
    if (size <= SMALL_FILE || request.url.startsWith("file:")) await fetchWhole();
    else await fetchChanges(app, { ...request, network, size, saveWhole, onBytes }, release, path).catch(withoutRanges);
  } catch (error) {
    // The limit is the signed size, so a longer answer is another file, such as a cache's stale copy.
    if (error instanceof OverLimit) throw signedFileMismatch(request.url);
    throw error instanceof DownloadError && error.facts.status === 404
      ? signedFileMismatch(request.url, `; ${IIS_HINT}`)
      : error;
  }
  if (sha256(readChunks(path)) === release.sha256) return;
  remove(path);
  throw signedFileMismatch(request.url);
}

/** The release's payload in the store, with every byte verified. Only what is missing is fetched. Needs the lock. */
export async function fetchRelease(app: App, release: SignedRelease): Promise<Payload> {
  const { layout } = app;
  const present = verifiedPayload(layout, release.digest);
  if (present) return present;
  step(`Fetching ${release.name} ${release.version}`, "download");
  const url = urlIn(release.folder, release.file);
  const path = join(makePrivateFolder(layout.releases), release.sha256 + UNFINISHED);
  await retryBypassingCaches((cache) => fetchFile(app, release, { url, cache }, path));
  truncateSync(path, release.lengths[0]);
  rename(path, storedPath(layout, release.digest));
  for (const each of unfinishedDownloads(layout)) bestEffort(() => remove(each));
  const payload = payloadOfFile(storedPath(layout, release.digest));
  const { identifier, releaseVersion } = payload.manifest;
  // Later trust checks read the signer from the identifier, so it must match the key that really signed.
  const matchesDescription =
    identifier === releaseIdentifier(release.name, release.target, release.signer) &&
    releaseVersion === release.version;
  if (!matchesDescription) {
    remove(payload.path);
    throw signedFileMismatch(url);
  }
  return payload;
}
