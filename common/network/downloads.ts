import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { byteProgress } from "../events.ts";
import {
  isFile,
  makePrivateFolder,
  tapChunks,
  publishText,
  readChunks,
  rename,
  sha256,
  withDraft,
  writeHashed,
} from "../files.ts";
import { LIMITS } from "../limits.ts";
import { debug } from "../messages.ts";
import { excerpt } from "../text.ts";
import { percentDecode } from "./credentials.ts";
import { DownloadError, isAbsent } from "./download-error.ts";
import { get, getText, retryBypassingCaches, type Request } from "./http.ts";
import type { Network } from "./settings.ts";

/** A file that never changes at its address. */
export interface Download {
  url: string;
  sha256?: string;
  /** Whether a `.sha256` file beside it gives the hash. */
  checksumFile?: "optional" | "required";
  limit: number;
  cache?: Request["cache"];
}

export function fileNameOf(url: string): string {
  return percentDecode(new URL(url).pathname.split("/").pop() as string);
}

async function publishedChecksum(network: Network, download: Download): Promise<string | undefined> {
  const url = download.url.replace(/(\?.*)?$/, ".sha256$1");
  try {
    const { text } = await getText(network, { url, limit: LIMITS.checksumFile, cache: download.cache });
    const digest = /\b[0-9a-f]{64}\b/i.exec(text)?.[0].toLowerCase();
    if (!digest) throw new DownloadError(url, `\`${excerpt(text)}\` is no sha256`, "correct or remove that file");
    return digest;
  } catch (error) {
    if (!isAbsent(error) || download.checksumFile === "required") throw error;
    debug(`no checksum at ${url}`);
    return undefined;
  }
}

function cachedCopy(folder: string, digest: string | undefined): string | undefined {
  const path = digest && /^[0-9a-f]{64}$/.test(digest) ? join(folder, digest) : undefined;
  return path && isFile(path) && sha256(readChunks(path)) === digest ? path : undefined;
}

/** Returns the file's sha256. */
function fetchInto(network: Network, { url, limit, cache }: Download, path: string): Promise<string> {
  return get(network, { url, limit, cache }, ({ chunks, length }) => {
    const report = byteProgress("Downloading", fileNameOf(url), length);
    const counted = tapChunks(chunks, (chunk) => report(chunk.length));
    return writeHashed(path, counted);
  });
}

/** The hash file and the file itself are asked for side by side. */
function fetchVerified(network: Network, wanted: Download, folder: string): Promise<string> {
  return withDraft(join(folder, "download"), async (draft) => {
    const [published, fetched] = await Promise.allSettled([
      wanted.sha256 ?? (wanted.checksumFile && publishedChecksum(network, wanted)),
      fetchInto(network, wanted, draft),
    ]);
    if (published.status === "rejected") throw published.reason;
    if (fetched.status === "rejected") throw fetched.reason;
    const [expected, actual] = [published.value, fetched.value];
    if (expected && actual !== expected) {
      const hint = "the file was damaged or replaced; try again, and tell the server's owner if this lasts";
      throw new DownloadError(wanted.url, `its sha256 hash is ${actual}, not ${expected}`, hint, { isMismatch: true });
    }
    rename(draft, join(folder, actual));
    return join(folder, actual);
  });
}

/** The path of a verified copy in `cache`, named by its sha256. A copy that is there costs no request. */
export async function download(network: Network, wanted: Download, cache: string): Promise<string> {
  const folder = makePrivateFolder(join(cache, "downloads"));
  const pointer = join(folder, `url-${sha256(wanted.url)}`);
  const known = cachedCopy(folder, wanted.sha256 ?? (isFile(pointer) ? readFileSync(pointer, "utf8") : undefined));
  if (known) return known;
  const path = await retryBypassingCaches((bypass) => fetchVerified(network, { ...wanted, cache: bypass }, folder));
  if (!wanted.sha256) await publishText(pointer, basename(path));
  return path;
}

/** The address of a file in a published folder. A query, as object stores sign with, stays at the end. */
export function urlIn(folder: string, name: string): string {
  const [base = "", query] = folder.split("?");
  return `${base.replace(/\/+$/, "")}/${encodeURIComponent(name)}${query ? `?${query}` : ""}`;
}
