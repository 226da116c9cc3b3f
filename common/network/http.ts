import { diskProblem, UserError } from "../errors.ts";
import { collect, isFile, tapChunks, readChunks, uniqueName, type Chunks } from "../files.ts";
import { enforceLimit } from "../limits.ts";
import { debug } from "../messages.ts";
import { decodeText } from "../text.ts";
import { authorizationFor } from "./credentials.ts";
import {
  CONNECTION_HINT,
  connectionError,
  DownloadError,
  isMismatch,
  SOCKS_HINT,
  statusError,
} from "./download-error.ts";
import { proxyFor } from "./proxy.ts";
import type { Network } from "./settings.ts";

// All of our own network access goes through this file.

const RETRY_WAITS_MS = [200, 500, 1200, 2500];
const LONGEST_RETRY_WAIT_MS = 10_000;
const CONNECT_SECONDS = 10;
const STALL_SECONDS = 15;
const MAX_REDIRECTS = 10;
const LARGEST_DISCARDED = 64 * 1024;
const INDEX_PAGE = "application/vnd.pypi.simple.v1+json, application/vnd.pypi.simple.v1+html;q=0.2, text/html;q=0.01";

export interface Request {
  url: string;
  /** The most bytes to accept. */
  limit: number;
  /** Whether it is a page of a package index. Otherwise HTML is taken for a login page. */
  page?: boolean;
  /** Whether it may begin like HTML without being a login page. */
  isBinary?: boolean;
  /** The first and the last byte to ask for, anew at each attempt. A server may send the whole file all the same. */
  range?: () => [first: number, last: number];
  /** `revalidate` sends `no-cache`, for a file that changes. `bypass` adds a unique query, for caches that ignore that. */
  cache?: "revalidate" | "bypass";
  /** All attempts together end after this long, and a server that cannot be reached is tried only once. */
  deadlineMs?: number;
}

export interface Body {
  chunks: Chunks;
  length?: number;
  /** Where the server has sent a part: its first byte, and the whole file's size if that is known. */
  part?: { first: number; fileSize?: number };
  /** Whether the server has compressed the file, so that ranges count other bytes. Only a whole file is decompressed. */
  isEncoded?: boolean;
  /** After redirects. */
  url: string;
}

/** Where each file that is fetched in ranges was last redirected to. Such an address is often signed, and expires. */
const redirects = new Map<string, URL>();

/** Adds a unique query for `bypass`, unless the address has a query already: that one may be signed. */
function firstAddress({ url, cache }: Request): URL {
  const address = new URL(url);
  if (cache === "bypass" && !address.search) address.search = `fresh=${uniqueName()}`;
  return address;
}

function send(network: Network, request: Request, url: URL, signal: AbortSignal): Promise<Response> {
  const authorization = authorizationFor(url, new URL(request.url), network);
  const proxy = proxyFor(url, network.environment, network.systemProxy);
  if (proxy && /^socks/i.test(proxy))
    throw new DownloadError(request.url, `${proxy} is a SOCKS proxy, which uvbox cannot use`, SOCKS_HINT);
  const needsTls = url.protocol === "https:" || proxy?.startsWith("https:");
  debug(`GET ${url.href}${proxy ? ` through ${proxy}` : ""}`);
  return fetch(url.origin + url.pathname + url.search, {
    signal,
    redirect: "manual",

    // Some servers label a `.tar.gz` as gzip-encoded. Its hash is that of the bytes as sent.
    decompress: !url.pathname.endsWith(".gz") && !request.range,
    proxy: proxy ? { url: proxy, respectNoProxy: false } : false,
    tls: needsTls ? { ca: network.trustedRoots(), rejectUnauthorized: true } : undefined,
    headers: {
      "user-agent": "uvbox",
      accept: request.page ? INDEX_PAGE : "*/*",
      "accept-encoding": request.page ? "gzip" : "identity",
      ...(request.range && { range: `bytes=${request.range().join("-")}` }),
      ...(request.cache && { "cache-control": "no-cache", pragma: "no-cache" }),
      ...(authorization && { authorization }),
    },
  });
}

function partIn({ headers }: Response): Body["part"] {
  const [, first, size] = /^bytes (\d+)-\d+\/(\d+)?/.exec(headers.get("content-range") ?? "") ?? [];
  return first ? { first: Number(first), fileSize: size ? Number(size) : undefined } : undefined;
}

/** A connection is used again only once its answer has been read to the end. */
async function discard(response: Response): Promise<void> {
  let received = 0;
  for await (const chunk of response.body ?? []) if ((received += chunk.length) > LARGEST_DISCARDED) break;
}

/** Enforces the limit, and refuses a web page that stands where a file should be. */
function validateBody(request: Request, chunks: Chunks, onChunk = () => {}): Chunks {
  let received = 0;
  return tapChunks(chunks, (chunk) => {
    const mayBeLoginPage = received === 0 && !request.page && !request.isBinary;
    if (mayBeLoginPage && /^\s*</.test(decodeText(chunk.subarray(0, 512), request.url, true))) {
      const hint = "sign in to this network in a browser, or check the address and its password";
      throw new DownloadError(request.url, "the answer is a web page, such as a login page, and not the file", hint);
    }
    enforceLimit((received += chunk.length), request.limit, request.url);
    onChunk();
  });
}

async function attempt<T>(
  network: Network,
  request: Request,
  endsAt: number,
  consume: (body: Body) => Promise<T>,
): Promise<T> {
  const { environment } = network;
  const controller = new AbortController();
  let timer: Timer | undefined;
  let timeoutReason = "";
  const startTimer = (milliseconds: number, reason: string) => {
    const wait = Math.min(milliseconds, endsAt - Date.now());
    timeoutReason = `${reason} (timed out after ${Math.ceil(wait / 1000)} s)`;
    clearTimeout(timer);
    timer = setTimeout(() => controller.abort(), wait);
  };
  const seconds = (name: string) => Number(environment[name]) || Number(environment.UV_HTTP_TIMEOUT);
  const awaitData = () => startTimer((seconds("UV_HTTP_TIMEOUT") || STALL_SECONDS) * 1000, "the download stalled");
  let known = request.range && redirects.get(request.url);
  let url = known ?? firstAddress(request);
  try {
    for (let hops = 0; ; hops++) {
      startTimer((seconds("UV_HTTP_CONNECT_TIMEOUT") || CONNECT_SECONDS) * 1000, "the server does not answer");
      const response = await send(network, request, url, controller.signal);
      const location = response.status >= 300 && response.status < 400 && response.headers.get("location");
      if (known && response.status >= 400 && response.status !== 416) {
        await discard(response);
        [url, known] = [firstAddress(request), undefined];
        continue;
      }
      if (!location) {
        const part = request.range && response.status === 206 ? partIn(response) : undefined;
        if (response.status !== 200 && !part) throw statusError(request.url, response);
        if (request.range && !known) redirects.set(request.url, url);
        const isEncoded = (response.headers.get("content-encoding") ?? "identity") !== "identity";
        const length = (!isEncoded && Number(response.headers.get("content-length"))) || undefined;
        if (!response.headers.get("content-type")?.includes("html"))
          enforceLimit(length ?? 0, request.limit, request.url);
        awaitData();
        const chunks = validateBody(request, response.body ?? [], awaitData);
        return await consume({ chunks, length, part, isEncoded, url: url.href });
      }
      const next = URL.parse(location, url.href);
      if (!next || hops >= MAX_REDIRECTS || !["https:", url.protocol].includes(next.protocol)) {
        const reason =
          hops >= MAX_REDIRECTS ? "it redirects without end" : `it redirects to the unsafe address ${location}`;
        throw new DownloadError(request.url, reason, "check the address, or sign in to this network in a browser");
      }
      await discard(response);
      url = next;
    }
  } catch (error) {
    if (known) redirects.delete(request.url);
    if (error instanceof UserError || (diskProblem(error) && (error as { syscall?: string }).syscall)) throw error;
    if (controller.signal.aborted) throw new DownloadError(request.url, timeoutReason, CONNECTION_HINT, { tries: 2 });
    throw connectionError(request.url, error, proxyFor(url, environment, network.systemProxy));
  } finally {
    clearTimeout(timer);
    controller.abort();
  }
}

/** Fetches an `http:`, `https:` or `file:` URL. `consume` is called anew for each attempt. */
export async function get<T>(network: Network, request: Request, consume: (body: Body) => Promise<T>): Promise<T> {
  const url = URL.parse(request.url);
  if (url?.protocol === "file:") {
    const path = Bun.fileURLToPath(url) + (url.pathname.endsWith("/") ? "index.html" : "");
    if (!isFile(path)) throw new DownloadError(request.url, "there is no such file", "check the path", { status: 404 });
    return consume({ chunks: validateBody(request, readChunks(path)), url: request.url });
  }
  if (!url?.protocol.startsWith("http"))
    throw new DownloadError(request.url, "it is no HTTP URL", "correct the address");
  const endsAt = Date.now() + (request.deadlineMs ?? Infinity);
  for (let tries = 1; ; tries++) {
    const firstWanted = request.range?.()[0];
    try {
      return await attempt(network, request, endsAt, consume);
    } catch (error) {
      if (!(error instanceof DownloadError) || (request.deadlineMs && error.facts.isUnreachable)) throw error;
      if (error.facts.isUntrusted && network.widenTrust()) continue;
      // Some hosts and proxies cut every long answer. An attempt that made progress therefore does not count.
      if (request.range?.()[0] !== firstWanted && error.facts.tries) {
        tries = 0;
        continue;
      }
      if (tries >= (error.facts.tries ?? 1)) throw error;
      const wait = Math.min(error.facts.retryAfterMs ?? (RETRY_WAITS_MS[tries - 1] as number), LONGEST_RETRY_WAIT_MS);
      if (Date.now() + wait >= endsAt) throw error;
      debug(`${error.message}; trying again in ${wait} ms`);
      await Bun.sleep(wait);
    }
  }
}

/** Runs a download, and after a mismatch once more, past every cache. */
export async function retryBypassingCaches<T>(download: (cache: "bypass" | undefined) => Promise<T>): Promise<T> {
  try {
    return await download(undefined);
  } catch (error) {
    if (!isMismatch(error)) throw error;
    debug(`${error.message}; asking past the caches`);
    redirects.clear();
    return download("bypass").catch(() => Promise.reject(error));
  }
}

/** The status with which a server on this machine answers, or undefined where it does not. */
export async function localStatus(url: string, signal: AbortSignal): Promise<number | undefined> {
  const options = { signal, proxy: false, redirect: "manual", keepalive: false, decompress: false } as const;
  const response = await fetch(url, { ...options, headers: { "user-agent": "uvbox", accept: "text/html, */*" } }).catch(
    () => undefined,
  );
  // A simple server prints a traceback if its page is not read. The limit is for a page that never ends.
  if (response) await Promise.race([response.body?.pipeTo(new WritableStream()).catch(() => {}), Bun.sleep(1000)]);
  return response?.status;
}

/** For formats whose meaning is all in ASCII. */
export function getText(network: Network, request: Request): Promise<{ text: string; url: string }> {
  return get(network, request, async ({ chunks, url }) => ({
    text: decodeText(await collect(chunks), url, true),
    url,
  }));
}
