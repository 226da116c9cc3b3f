import { resolve } from "node:path";
import { UserError } from "../../common/errors.ts";
import { collect } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { debug, summarize } from "../../common/messages.ts";
import { DownloadError, isAbsent, isMismatch, Mismatch } from "../../common/network/download-error.ts";
import { urlIn } from "../../common/network/downloads.ts";
import { get, retryBypassingCaches, type Request } from "../../common/network/http.ts";
import type { Network } from "../../common/network/settings.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { compareVersions, isPrerelease } from "../../common/python/version.ts";
import { descriptionNames, readDescription, type Description } from "../../common/release/description.ts";
import { decodeText } from "../../common/text.ts";
import { fileUrl } from "../../common/uv/resolver-input.ts";

/** A release whose signature is verified. */
export interface SignedRelease extends Description {
  /** The address of the folder that holds it. */
  folder: string;
  /** The public key that has signed it. */
  signer: string;
}

export const IIS_HINT = "IIS serves `.release`, `.minisig` and `.payload` files only once each has a MIME type";

export interface ReleaseQuery {
  /** A folder on this machine, in place of the manifest's address. */
  from?: string;
  prereleases?: boolean;
  deadlineMs?: number;
}

interface Search extends Pick<Request, "deadlineMs" | "cache"> {
  folder: string;
  /** As messages name the folder. */
  where: string;
  isPre: boolean;
}

async function readSigned(network: Network, manifest: Manifest, search: Search, name: string): Promise<SignedRelease> {
  const { folder, where, deadlineMs, cache = "revalidate" } = search;
  const read = (file: string) =>
    get(network, { url: urlIn(folder, file), limit: LIMITS.releaseDescription, deadlineMs, cache }, ({ chunks }) =>
      collect(chunks),
    );
  const [described, signed] = await Promise.allSettled([read(name), read(`${name}.minisig`)]);
  if (described.status === "rejected") throw described.reason;
  if (signed.status === "rejected" && !isAbsent(signed.reason)) throw signed.reason;
  const signature = signed.status === "fulfilled" ? decodeText(signed.value, name, true) : "";
  const { verify } = await import("../../common/release/minisign.ts");
  const keys = manifest.release?.publicKeys ?? [];
  const verdicts = keys.map((key) => verify(described.value, signature, [key]));
  const signer = keys[verdicts.indexOf("valid")];
  if (!signer && !verdicts.includes("invalid"))
    throw new Mismatch(
      `the release at ${where} is signed with a key that this app does not trust`,
      "ask the publisher; if they have changed keys, get a new executable from them",
    );
  if (!signer)
    throw new Mismatch(
      `the release at ${where} has no valid signature: it is changed, or only half uploaded`,
      `try again later, and tell the publisher if this lasts${signature ? "" : `; ${IIS_HINT}`}`,
    );
  const description = readDescription(described.value, manifest, where);
  if (isPrerelease(description.version) && !search.isPre)
    throw new UserError(
      `${where} has the pre-release ${description.version} in the stable release's place`,
      "tell the publisher",
    );
  return { ...description, folder, signer };
}

function readRelease(network: Network, manifest: Manifest, search: Search): Promise<SignedRelease> {
  const [name = "", olderName] = descriptionNames(manifest.name, manifest.target, search.isPre);
  const read = (file: string) =>
    retryBypassingCaches((cache) => readSigned(network, manifest, { ...search, cache }, file));
  return read(name).catch((error: unknown) => (olderName && isAbsent(error) ? read(olderName) : Promise.reject(error)));
}

function searchFor({ name, selfCommand, release }: Manifest, from: string | undefined, isPre: boolean): Search {
  if (from !== undefined && /^https?:\/\//i.test(from))
    throw new UserError(
      "`--from` takes a folder on this machine, and no address",
      "download the publisher's whole output folder first, or leave `--from` out",
    );
  if (from !== undefined) return { folder: fileUrl(resolve(from)), where: resolve(from), isPre };
  const folder = (isPre && release?.preReleaseUrl) || release?.url;
  if (folder !== undefined) return { folder, where: folder, isPre };
  throw new UserError(
    `${name} has no address to update from`,
    `give it the publisher's folder: \`${name} ${selfCommand} update --from FOLDER\``,
  );
}

/** The releases that `manifest`'s keys have signed, newest first. Empty if there is only an unwanted pre-release. */
export async function findReleases(
  network: Network,
  manifest: Manifest,
  { from, prereleases, deadlineMs }: ReleaseQuery,
): Promise<SignedRelease[]> {
  const { where } = searchFor(manifest, from, false);
  const ask = (...kinds: boolean[]) =>
    Promise.allSettled(
      kinds.map((isPre) => readRelease(network, manifest, { ...searchFor(manifest, from, isPre), deadlineMs })),
    );
  const answers = await (prereleases ? ask(false, true) : ask(false));
  const found = answers.flatMap((answer) => (answer.status === "fulfilled" ? answer.value : []));
  const faults = answers.flatMap((answer): unknown[] =>
    answer.status === "rejected" && !isAbsent(answer.reason) ? [answer.reason] : [],
  );
  // A left-over pre-release, signed with a key that has been dropped since, must not hide the stable release.
  const hasStable = answers[0]?.status === "fulfilled";
  if (faults.length > 0 && !hasStable && !(found.length > 0 && isMismatch(faults[0]))) throw faults[0];
  for (const fault of faults) debug(summarize(fault));
  if (found.length > 0) return found.sort((one, other) => compareVersions(other.version, one.version));
  if (!prereleases && (await ask(true))[0]?.status === "fulfilled") return [];
  const { reason } = answers[0] as PromiseRejectedResult;
  if ((reason as DownloadError).facts.status !== 404) throw reason;
  throw new UserError(
    `there is no release of ${manifest.name} for ${manifest.target} at ${where}`,
    `check that the publisher's whole output folder is there${from === undefined ? `; ${IIS_HINT}` : ""}`,
  );
}
