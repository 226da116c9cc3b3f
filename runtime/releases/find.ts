import { resolve } from "node:path";
import { UserError } from "../../common/errors.ts";
import { collect } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { urlIn } from "../../common/network/downloads.ts";
import { DownloadError, get, isAbsent } from "../../common/network/http.ts";
import type { Network } from "../../common/network/settings.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { compareVersions } from "../../common/python/version.ts";
import { descriptionName, readDescription, type Description } from "../../common/release/description.ts";
import { decodeText } from "../../common/text.ts";
import { fileUrl } from "../../common/uv/resolver-input.ts";

/** A release whose signature is verified. */
export interface SignedRelease extends Description {
  /** The address of the folder that holds it. */
  folder: string;
}

interface Search {
  folder: string;
  /** As messages name it. */
  where: string;
  deadlineMs?: number;
}

async function readSigned(
  network: Network,
  manifest: Manifest,
  search: Search,
  isPre: boolean,
): Promise<SignedRelease> {
  const { folder, where, deadlineMs } = search;
  const name = descriptionName(manifest.name, manifest.target, isPre);
  const read = (file: string) =>
    get(network, { url: urlIn(folder, file), limit: LIMITS.releaseDescription, deadlineMs }, ({ chunks }) =>
      collect(chunks),
    );
  const [described, signed] = await Promise.allSettled([read(name), read(`${name}.minisig`)]);
  if (described.status === "rejected") throw described.reason;
  if (signed.status === "rejected" && !isAbsent(signed.reason)) throw signed.reason;
  const signature = signed.status === "fulfilled" ? decodeText(signed.value, name, true) : "";
  const { verify } = await import("../../common/release/minisign.ts");
  const verdict = verify(described.value, signature, manifest.release?.publicKeys ?? []);
  if (verdict === "other key")
    throw new UserError(
      `the release at ${where} is signed with a key that this app does not trust`,
      "ask the publisher; if they have changed keys, get a new executable from them",
    );
  if (verdict === "invalid")
    throw new UserError(
      `the release at ${where} has no valid signature: it is changed, or only half uploaded`,
      "try again later, and tell the publisher if this lasts",
    );
  return { ...readDescription(described.value, manifest, where), folder };
}

/**
 * The releases in a folder, newest first, by the keys of `manifest`. None where the folder has only a pre-release, and
 * that is not wanted. `from` is a folder on this machine, in place of the manifest's address.
 */
export async function findReleases(
  network: Network,
  manifest: Manifest,
  { from, prereleases, deadlineMs }: { from?: string; prereleases?: boolean; deadlineMs?: number },
): Promise<SignedRelease[]> {
  if (from !== undefined && /^https?:\/\//i.test(from))
    throw new UserError(
      "`--from` takes a folder on this machine, and no address",
      "download the publisher's whole output folder first, or leave `--from` out",
    );
  const folder = from === undefined ? manifest.release?.url : fileUrl(resolve(from));
  if (folder === undefined)
    throw new UserError(
      `${manifest.name} has no address to update from`,
      `give it the publisher's folder: \`${manifest.name} ${manifest.selfCommand} update --from FOLDER\``,
    );
  const search = { folder, where: from === undefined ? folder : resolve(from), deadlineMs };
  const ask = (...kinds: boolean[]) =>
    Promise.allSettled(kinds.map((isPre) => readSigned(network, manifest, search, isPre)));
  const answers = await (prereleases ? ask(false, true) : ask(false));
  const fault = answers.find((answer) => answer.status === "rejected" && !isAbsent(answer.reason));
  if (fault?.status === "rejected") throw fault.reason;
  const found = answers.flatMap((answer) => (answer.status === "fulfilled" ? answer.value : []));
  if (found.length > 0) return found.sort((one, other) => compareVersions(other.version, one.version));
  if (!prereleases && (await ask(true))[0]?.status === "fulfilled") return [];
  const { reason } = answers[0] as PromiseRejectedResult;
  if ((reason as DownloadError).facts.status !== 404) throw reason;
  throw new UserError(
    `there is no release of ${manifest.name} for ${manifest.target} at ${search.where}`,
    "check that the publisher's whole output folder is there",
  );
}
