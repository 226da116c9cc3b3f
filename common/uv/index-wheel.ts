import { LIMITS } from "../limits.ts";
import { DownloadError } from "../network/download-error.ts";
import { fileNameOf, type Download } from "../network/downloads.ts";
import { getText } from "../network/http.ts";
import type { Network } from "../network/settings.ts";
import { sameVersion } from "../python/version.ts";
import { chooseUvWheel, parseWheelName } from "../python/wheel-tags.ts";

/** The links of a page of the simple repository API (PEP 503). */
export function linksIn(html: string, pageUrl: string): URL[] {
  const base = URL.parse(/<base\s[^>]*?href="([^"]*)"/i.exec(html)?.[1] ?? "", pageUrl)?.href;
  return [...html.matchAll(/<a\s(?:[^<>]*?\s)?href\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))/gi)].flatMap((match) => {
    const href = (match[1] ?? match[2] ?? (match[3] as string))
      .replace(/&#(x[0-9a-f]{1,4}|\d{1,5});/gi, (_, code: string) => String.fromCharCode(Number(`0${code}`)))
      .replaceAll("&amp;", "&");
    return URL.parse(href, base) ?? [];
  });
}

/** The same for a page in JSON (PEP 691), with each hash as the fragment that HTML would give it. */
export function linksInJson(text: string, pageUrl: string): URL[] {
  try {
    const { files } = JSON.parse(text) as { files: { url: string; hashes?: { sha256?: string } }[] };
    return files.flatMap(({ url, hashes }) => {
      const link = URL.parse(url, pageUrl);
      if (link && hashes?.sha256) link.hash = `sha256=${hashes.sha256}`;
      return link ?? [];
    });
  } catch {
    return [];
  }
}

/** Finds uv's wheel on an index. This is the one request to an index that uv cannot make for us. */
export async function uvWheelOn(network: Network, index: string, version: string, triple: string): Promise<Download> {
  const url = `${index.replace(/\/+$/, "")}/uv/`;
  const page = await getText(network, { url, limit: LIMITS.indexPage, page: true, cache: "revalidate" });
  const links = (/^\s*\{/.test(page.text) ? linksInJson : linksIn)(page.text, page.url);
  const ofVersion = links.filter(({ href }) => sameVersion(parseWheelName(fileNameOf(href))?.version ?? "", version));
  const link = chooseUvWheel(ofVersion, ({ href }) => fileNameOf(href), triple);
  if (!link) {
    const isListing = links.some(({ pathname }) => /\.(whl|tar\.gz)$/.test(pathname));
    const reason = isListing
      ? `it has no uv ${version} for ${triple}`
      : "the answer lists no files; it may be a login page";
    throw new DownloadError(url, reason, "ask the index's owner to mirror the `uv` package");
  }
  const sha256 = /^#sha256=([0-9a-f]{64})$/i.exec(link.hash)?.[1]?.toLowerCase();
  link.hash = "";
  return { url: link.href, sha256, limit: LIMITS.uv };
}
