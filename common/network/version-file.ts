import { LIMITS } from "../limits.ts";
import { normalizeVersion } from "../python/version.ts";
import { excerpt } from "../text.ts";
import { DownloadError } from "./download-error.ts";
import { getText } from "./http.ts";
import type { Network } from "./settings.ts";

export async function versionAtUrl(network: Network, url: string, deadlineMs?: number): Promise<string> {
  const { text } = await getText(network, { url, limit: LIMITS.versionFile, deadlineMs, cache: "revalidate" });
  const version = normalizeVersion(text);
  if (version) return version;
  throw new DownloadError(url, `\`${excerpt(text)}\` is no version`, "the file must hold one version, such as `1.2.3`");
}
