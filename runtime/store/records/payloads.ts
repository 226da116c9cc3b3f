import { join } from "node:path";
import { bestEffort, orUndefined } from "../../../common/best-effort.ts";
import { listFolder, publish, remove, writeChunks } from "../../../common/files.ts";
import { assetChunks, verifyAssets, payloadOfFile } from "../../../common/payload/assets.ts";
import { encodeManifest, type Payload } from "../../../common/payload/format.ts";
import type { Layout } from "../../warm/layout.ts";
import type { Generation } from "../../warm/state.ts";

// The payload of each signed release that a generation was built from is kept, for repair and for the next update.

export const storedPath = (layout: Layout, digest: string) => join(layout.releases, digest);

export const digestOf = (generation: Generation | undefined) => generation?.release?.manifest.release?.digest;

/** Undefined where it is not there, or its manifest is damaged. */
export function storedPayload(layout: Layout, digest: string | undefined): Payload | undefined {
  const payload = digest === undefined ? undefined : orUndefined(() => payloadOfFile(storedPath(layout, digest)));
  return payload?.manifest.release?.digest === digest ? payload : undefined;
}

/** Like `storedPayload`, but also checks every asset's hash. */
export function verifiedPayload(layout: Layout, digest: string | undefined): Payload | undefined {
  const payload = storedPayload(layout, digest);
  return payload && orUndefined(() => verifyAssets(payload));
}

/** Keeps a copy of a payload, since the executable or installation that holds it may be replaced at any time. */
export async function storePayload(layout: Layout, payload: Payload): Promise<void> {
  const { manifest } = payload;
  const digest = manifest.release?.digest as string;
  if (verifiedPayload(layout, digest)) return;
  function* bytes() {
    for (const asset of manifest.assets) yield* assetChunks(payload, asset);
    yield encodeManifest(manifest);
  }
  await publish(storedPath(layout, digest), (draft) => writeChunks(draft, bytes()));
}

/** Keeps unfinished downloads, so that the next update can resume them. */
export function removeUnusedPayloads(layout: Layout, generations: Generation[]): void {
  const unused = listFolder(layout.releases).filter(
    (name) => /^[0-9a-f]+$/.test(name) && !generations.some((each) => digestOf(each) === name),
  );
  for (const name of unused) bestEffort(() => remove(join(layout.releases, name)));
}
