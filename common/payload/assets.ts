import { statSync } from "node:fs";
import { byteProgress } from "../events.ts";
import { collect, readChunks, writeChunks, readRange } from "../files.ts";
import { DamagedExecutable, readPayload, type Payload } from "./format.ts";
import type { Asset } from "./manifest.ts";

/** The payload of the executable at a path. */
export function payloadOfFile(path: string): Payload {
  return readPayload({ path, size: statSync(path).size, read: (offset, length) => readRange(path, offset, length) });
}

export function findAsset(payload: Payload, name: string): Asset | undefined {
  return payload.manifest.assets.find((asset) => asset.name === name);
}

/** Throws after the last chunk where the hash is wrong, so nothing may be used before the end. */
export function* assetChunks(payload: Payload, asset: Asset): Generator<Buffer> {
  const hasher = new Bun.CryptoHasher("sha256");
  const report = byteProgress("Unpacking", asset.name, asset.length);
  for (const chunk of readChunks(payload.path, payload.start + asset.offset, asset.length)) {
    report(chunk.length);
    hasher.update(chunk);
    yield chunk;
  }
  if (hasher.digest("hex") !== asset.sha256) throw new DamagedExecutable(`\`${asset.name}\` fails its sha256 check`);
}

/** Throws unless every asset has its hash. */
export function verifyAssets(payload: Payload): Payload {
  for (const asset of payload.manifest.assets) {
    const chunks = assetChunks(payload, asset);
    while (!chunks.next().done);
  }
  return payload;
}

export async function extractAsset(payload: Payload, asset: Asset, path: string): Promise<string> {
  await writeChunks(path, assetChunks(payload, asset));
  return path;
}

export async function assetText(payload: Payload, name: string): Promise<string | undefined> {
  const asset = findAsset(payload, name);
  return asset && (await collect(assetChunks(payload, asset))).toString();
}
