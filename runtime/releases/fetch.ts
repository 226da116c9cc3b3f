import { closeSync, openSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { bestEffort } from "../../common/best-effort.ts";
import { byteProgress, step } from "../../common/events.ts";
import {
  isFile,
  listFolder,
  makePrivateFolder,
  observed,
  readChunks,
  readRange,
  remove,
  rename,
  sha256,
  writeAll,
  writeChunks,
  type Chunks,
} from "../../common/files.ts";
import { urlIn } from "../../common/network/downloads.ts";
import { DownloadError, get } from "../../common/network/http.ts";
import { payloadOfFile } from "../../common/payload/file.ts";
import type { Payload } from "../../common/payload/format.ts";
import { hashOf, recordsIn } from "../../common/release/chunks.ts";
import type { App } from "../app.ts";
import { recoverState } from "../store/generations.ts";
import { digestOf, storedPath, storedPayload, wholePayload } from "../store/payloads.ts";
import type { SignedRelease } from "./find.ts";
import { knownChunks } from "./known-chunks.ts";
import { assemble, fetchRun, notAsSigned, SentWhole, type Remote } from "./ranges.ts";

/** Ranges would save nothing worth their round trips. */
const SMALL_FILE = 40 * 1024;
const UNFINISHED = ".unfinished";

const sum = (numbers: number[]) => numbers.reduce((total, each) => total + each, 0);

/** What is at hand of earlier releases: the installed payload, else the executable's, and downloads that were cut off. */
function earlierPayloads({ layout, executable }: App, except: string): Parameters<typeof knownChunks>[0] {
  const installed = storedPayload(layout, digestOf(recoverState(layout)?.current));
  const unfinished = listFolder(layout.releases)
    .filter((name) => name.endsWith(UNFINISHED))
    .map((name) => join(layout.releases, name));
  const files = [
    installed ?? executable,
    ...unfinished
      .filter((path) => path !== except)
      .slice(0, 2)
      .map((path) => ({ path, start: 0 })),
  ];
  return files.map(({ path, start }) => ({ path, start, length: statSync(path).size - start }));
}

/** How much of a download that was cut off is right. */
function verifiedLength(path: string, list: Buffer): number {
  if (!isFile(path)) return 0;
  let length = 0;
  for (const record of recordsIn(list)) {
    if (!hashOf(readRange(path, record.offset, record.length)).equals(record.hash)) break;
    length += record.length;
  }
  return length;
}

/** Puts the host's file together at `path`, from the last list down to the payload. */
async function fetchChanges(
  app: App,
  remote: Remote,
  { lengths, topSha256 }: SignedRelease,
  path: string,
): Promise<void> {
  const baseOf = (level: number) => sum(lengths.slice(0, level));
  const top = { hash: Buffer.from(topSha256, "hex"), offset: 0, length: lengths.at(-1) as number };
  const lists: Buffer[] = [];
  await fetchRun(remote, baseOf(lengths.length - 1), top, [].values(), top.length, (chunk) =>
    lists.push(Buffer.from(chunk)),
  );
  const known = knownChunks(earlierPayloads(app, path));
  try {
    for (let level = lengths.length - 2; level > 0; level--) {
      const list = Buffer.alloc(lengths[level] as number);
      let filled = 0;
      await assemble(
        remote,
        known,
        { list: lists[0] as Buffer, base: baseOf(level) },
        (chunk) => (filled += Buffer.from(chunk).copy(list, filled)),
      );
      lists.unshift(list);
    }
    const from = verifiedLength(path, lists[0] as Buffer);
    if (isFile(path)) truncateSync(path, from);
    const file = openSync(path, "a", 0o600);
    try {
      await assemble(remote, known, { list: lists[0] as Buffer, base: 0, from }, (chunk) => writeAll(file, chunk));
      for (const list of lists) writeAll(file, list);
    } finally {
      closeSync(file);
    }
  } finally {
    known.close();
  }
}

async function fetchFile(app: App, release: SignedRelease, url: string, path: string): Promise<void> {
  const { network } = app;
  const size = sum(release.lengths);
  const onBytes = byteProgress("Downloading", release.file);
  const saveWhole = (chunks: Chunks) =>
    writeChunks(
      path,
      observed(chunks, ({ length }) => onBytes(length)),
    );
  if (size <= SMALL_FILE || url.startsWith("file:"))
    return get(network, { url, limit: size, isBinary: true }, ({ chunks }) => saveWhole(chunks));
  await fetchChanges(app, { network, url, size, saveWhole, onBytes }, release, path).catch((error: unknown) => {
    if (!(error instanceof SentWhole)) throw error;
  });
}

/** The release's payload in the store, with every byte verified. Only what is missing is fetched. Needs the lock. */
export async function fetchRelease(app: App, release: SignedRelease): Promise<Payload> {
  const { layout } = app;
  const present = wholePayload(layout, release.digest);
  if (present) return present;
  step(`Fetching ${release.name} ${release.version}`);
  const [url, path] = [
    urlIn(release.folder, release.file),
    join(makePrivateFolder(layout.releases), release.sha256 + UNFINISHED),
  ];
  await fetchFile(app, release, url, path).catch((error: unknown) => {
    throw error instanceof DownloadError && error.facts.status === 404 ? notAsSigned(url) : error;
  });
  if (sha256(readChunks(path)) !== release.sha256) {
    remove(path);
    throw notAsSigned(url);
  }
  truncateSync(path, release.lengths[0]);
  rename(path, storedPath(layout, release.digest));
  for (const name of listFolder(layout.releases))
    if (name.endsWith(UNFINISHED)) bestEffort(() => remove(join(layout.releases, name)));
  const payload = payloadOfFile(storedPath(layout, release.digest));
  const { name, target, releaseVersion } = payload.manifest;
  if (name !== release.name || target !== release.target || releaseVersion !== release.version) throw notAsSigned(url);
  return payload;
}
