import { sha256 } from "../../../common/files.ts";
import { enforceLimit, LIMITS } from "../../../common/limits.ts";
import { isPrerelease } from "../../../common/python/version.ts";
import { chunkLists } from "../../../common/release/chunks.ts";
import {
  descriptionNames,
  encodeDescription,
  launcherLevelFor,
  portableName,
} from "../../../common/release/description.ts";
import { sign } from "../../../common/release/minisign.ts";
import { bytesPiece, joinPieces } from "../../../targets/pieces.ts";
import type { TargetPayload } from "../../payload/assemble.ts";
import type { Signer } from "../../signing/signer.ts";
import type { OutputFolder } from "../folder.ts";

/** What an installed app updates from: a payload with the lists of its chunks, a description, and its signature. */
export async function writeRelease(
  output: OutputFolder,
  { manifest, piece }: TargetPayload,
  { key, controls }: Signer,
): Promise<void> {
  const { name, target, releaseVersion: version, release } = manifest;
  const lists = chunkLists(piece.chunks());
  // The file's name has the version, so that a download in progress cannot mix two releases.
  const file = portableName(`${name}-${version.replace(/[^\w.]/g, "_")}-${target}.payload`);
  const { sha256: whole } = await output.write(file, joinPieces([piece, ...lists.map(bytesPiece)]).chunks());
  const description = encodeDescription({
    launcher: launcherLevelFor(manifest),
    name,
    target,
    version,
    digest: release?.digest as string,
    file,
    lengths: [piece, ...lists].map(({ length }) => length),
    sha256: whole,
    topSha256: sha256(lists.at(-1) as Buffer),
    ...controls,
  });
  enforceLimit(
    description.length,
    LIMITS.releaseDescription,
    "the release's description, with its notes and withdrawn versions,",
  );
  const signature = Buffer.from(sign(description, key, `${name} ${version} for ${target}`));
  for (const each of descriptionNames(name, target, isPrerelease(version))) {
    await output.write(each, [description]);
    await output.write(`${each}.minisig`, [signature]);
  }
}
