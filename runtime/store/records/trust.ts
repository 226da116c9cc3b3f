import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { logFailure } from "../../../common/best-effort.ts";
import { isFile, listFolder, publishText, readJson, remove } from "../../../common/files.ts";
import type { Manifest } from "../../../common/payload/manifest.ts";
import { versionOrder } from "../../../common/python/version.ts";
import { releaseIdentifier } from "../../../common/release/identifier.ts";
import { layoutUnder, type Layout } from "../../warm/layout.ts";
import { aliasPath, hasBeenSignedBy, readTrust, trustPath, type Trust } from "../../warm/release.ts";

// Writes what warm/release.ts reads: who has signed an installation's releases, and what they have withdrawn.

function addTrust(layout: Layout, more: Partial<Trust>): Promise<void> {
  const { signers, withdrawn } = readTrust(layout);
  const union = <T>(all: T[]) => [...new Map(all.map((each) => [String(each), each])).values()];
  const trust: Trust = {
    signers: union([...signers, ...(more.signers ?? [])]),
    withdrawn: union([...withdrawn, ...(more.withdrawn ?? [])]),
  };
  return publishText(trustPath(layout), JSON.stringify(trust), layout.fileMode);
}

/** The caller must have verified `key`'s signature. Best effort, since the installation may be read-only. */
export async function recordWithdrawals(layout: Layout, versions: string[], key: string): Promise<void> {
  if (versions.length === 0 || !isFile(layout.state)) return;
  const withdrawn = versions.map((version): [string, string] => [versionOrder(version), key]);
  await addTrust(layout, { withdrawn }).catch(logFailure);
}

/** An executable that another of the release's keys has signed has another identifier. Its alias leads it here. */
async function writeAlias(layout: Layout, identifier: string, isSigner: boolean): Promise<void> {
  const path = aliasPath(layout.root, identifier);
  if (isFile(join(layout.root, identifier, basename(layout.state))) || identifier === basename(layout.app)) return;
  // If the key's alias leads to an installation that it has signed for, only a release signed by it may redirect it.
  const isTaken = isFile(path) && hasBeenSignedBy(layoutUnder(layout, readFileSync(path, "utf8")), [identifier]);
  if (isSigner || !isTaken) await publishText(path, basename(layout.app), layout.fileMode);
}

/** Records the signer, withdrawals and aliases of the release that is becoming current. Needs the lock. */
export async function recordRelease(layout: Layout, { identifier, name, target, release }: Manifest): Promise<void> {
  for (const key of release?.publicKeys ?? []) {
    const isSigner = releaseIdentifier(name, target, key) === identifier;
    if (isSigner)
      await addTrust(layout, { signers: [identifier], withdrawn: release?.withdrawn?.map((order) => [order, key]) });
    await writeAlias(layout, releaseIdentifier(name, target, key), isSigner);
  }
}

export function removeAliases({ root, app }: Layout): void {
  const aliases = listFolder(root)
    .filter((name) => name.endsWith(".alias"))
    .map((name) => join(root, name));
  for (const path of aliases) if (readFileSync(path, "utf8") === basename(app)) remove(path);
}

/** This installation's place in every rollout, from 0 up to 100. It is drawn once, and never leaves the machine. */
export async function rolloutPercentile(layout: Layout): Promise<number> {
  const path = join(layout.app, "rollout-lot");
  const drawn = readJson<unknown>(path);
  if (typeof drawn === "number") return drawn;
  const lot = Math.random() * 100;
  await publishText(path, `${lot}\n`);
  return lot;
}
