import { basename } from "node:path";
import { readChunks, sha256 } from "../../common/files.ts";
import { enforceLimit, LIMITS } from "../../common/limits.ts";
import { encodeManifest } from "../../common/payload/format.ts";
import { ASSET, type Manifest } from "../../common/payload/manifest.ts";
import { releaseIdentifier } from "../../common/release/identifier.ts";
import { bytesPiece, joinPieces, type Piece } from "../../targets/pieces.ts";
import type { Target } from "../../targets/table.ts";
import type { Contents } from "../plan/contents.ts";
import { formatLockedRequirements, formatPylock } from "../plan/pylock.ts";
import type { Signer } from "../signing/signer.ts";
import { filePiece, type PackedFiles } from "./carried-files.ts";
import { identify, withName } from "./identifier.ts";

/** The part of the payload that is the same for every target. */
export interface SharedPayload extends Omit<Manifest, "identifier" | "target" | "recipe" | "assets" | "release"> {
  signer?: Pick<Signer, "publicKey" | "release">;
  certificates?: string;
  notices: string;
  formerName?: string;
  files?: PackedFiles;
  /** PNG files by their side, for Linux. Windows has its icon among the resources, and macOS in the bundle. */
  icons?: Map<number, Buffer>;
}

export interface TargetPayload {
  target: Target;
  manifest: Manifest;
  assets: Piece;
  /** The assets, followed by the manifest. */
  piece: Piece;
}

export function withManifest(
  { target, assets }: Pick<TargetPayload, "target" | "assets">,
  manifest: Manifest,
): TargetPayload {
  const encoded = encodeManifest(manifest);
  enforceLimit(encoded.length, LIMITS.manifest, "the manifest");
  return { target, manifest, assets, piece: joinPieces([assets, bytesPiece(encoded)]) };
}

/** `digests` caches each file's sha256 across targets. */
export function assemblePayload(
  common: SharedPayload,
  contents: Contents,
  digests: Map<string, string>,
): TargetPayload {
  const { certificates, notices, files, icons, formerName, signer, ...shared } = common;
  const parts: { name: string; piece: Piece; digest: string }[] = [];
  const add = (name: string, piece: Piece, digest: string) => parts.push({ name, piece, digest });
  const addText = (name: string, text: string | undefined) =>
    text !== undefined && add(name, bytesPiece(Buffer.from(text)), sha256(text));
  const digestOf = (path: string) => digests.getOrInsertComputed(path, () => sha256(readChunks(path)));
  const addFile = (name: string, path: string | undefined) => path && add(name, filePiece(path), digestOf(path));
  const lock = contents.lock?.length ? contents.lock : undefined;
  // The certificates must be the first asset: the launcher looks nowhere else.
  addText(ASSET.certificates, certificates);
  addText(ASSET.notices, notices);
  if (contents.target.os === "linux")
    for (const [side, png] of icons ?? []) add(ASSET.icons + side, bytesPiece(png), sha256(png));
  addText(ASSET.requirements, contents.requirements.join("\n") || undefined);
  addText(ASSET.constraints, contents.constraints?.join("\n"));
  addText(ASSET.lock, lock && formatPylock(lock));
  addText(ASSET.lockedRequirements, lock && formatLockedRequirements(lock));
  addText(ASSET.fileList, files && JSON.stringify(files.list));
  addFile(ASSET.files, files?.path);
  addFile(ASSET.metadata + basename(contents.metadata ?? ""), contents.metadata);
  addFile(ASSET.uv, contents.uvArchive);
  addFile(ASSET.python, contents.pythonArchive);
  const wheels = new Map(contents.wheels.map((path) => [ASSET.wheels + basename(path), path]));
  for (const name of [...wheels.keys()].sort()) addFile(name, wheels.get(name));

  // In a signed release the app's files come last. They change most, and an update then shifts few other offsets.
  const changesOften = ({ name }: { name: string }) => Number(name === ASSET.files || name === ASSET.fileList);
  if (signer) parts.sort((one, other) => changesOften(one) - changesOften(other));
  let end = 0;
  const assets = parts.map(({ name, piece: { length }, digest }) => ({
    name,
    offset: (end += length) - length,
    length,
    sha256: digest,
  }));
  const { target, recipe, pythonModules } = contents;
  const uv = { ...shared.uv, wheel: contents.uvArchive ? undefined : contents.uvWheel };
  const unnamed = { ...shared, uv, target: target.triple, pythonModules, recipe, assets };
  const manifest = signer
    ? {
        ...unnamed,
        identifier: releaseIdentifier(shared.name, target.triple, signer.publicKey),
        release: { ...signer.release, digest: sha256(JSON.stringify([unnamed, signer.release])) },
      }
    : {
        ...unnamed,
        identifier: identify(formerName && target.os !== "linux" ? withName(unnamed, formerName) : unnamed),
      };
  return withManifest({ target, assets: joinPieces(parts.map(({ piece }) => piece)) }, manifest);
}
