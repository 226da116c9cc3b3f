import { metadataText } from "../../common/archives/entries.ts";
import { archiveEntries } from "../../common/archives/open.ts";
import { LIMITS } from "../../common/limits.ts";
import { DownloadError } from "../../common/network/download-error.ts";
import { getText } from "../../common/network/http.ts";
import { metadataHeaders } from "../../common/python/metadata.ts";
import type { Context } from "../plan/context.ts";
import { fileNameIn, filesOf, type LockedFile, type LockedPackage } from "../plan/pylock.ts";
import { remembered } from "../toolchain/memo.ts";
import { fetchLockedFile } from "../toolchain/source-builds.ts";

const METADATA_FILE = /^[^/]+(\.dist-info\/METADATA|\/PKG-INFO)$/;

/** The headers of a wheel's `METADATA` or an sdist's `PKG-INFO`; empty where the archive has neither. */
export async function metadataIn(archive: string): Promise<string> {
  for await (const entry of archiveEntries(archive, `\`${archive}\``, Infinity)) {
    if (METADATA_FILE.test(entry.name)) return metadataHeaders(await metadataText(entry, archive));
  }
  return "";
}

/** Most indexes serve a wheel's metadata beside it (PEP 658), which spares downloading the wheel. */
async function fetchMetadata(context: Context, file: LockedFile): Promise<string> {
  const url = (file.url as string).replace(/([?#].*)?$/, ".metadata$1");
  const beside = await getText(context.network, { url, limit: LIMITS.wheelMetadata }).catch((error: unknown) => {
    if (!(error instanceof DownloadError)) throw error;
  });
  if (beside?.text.startsWith("Metadata-Version:")) return metadataHeaders(beside.text);
  return metadataIn(await fetchLockedFile(context, file));
}

/** A lock names no licence, so the metadata is fetched, once for all targets and builds. It is empty for a git repository. */
export async function lockedMetadata(context: Context, locked: LockedPackage): Promise<string> {
  const file = filesOf(locked).find((each) => each.url && /\.(whl|zip|tar\.gz)$/.test(fileNameIn(each)));
  return file ? remembered(context, ["metadata", file.url, file.hashes], () => fetchMetadata(context, file)) : "";
}
