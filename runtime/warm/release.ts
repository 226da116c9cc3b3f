import type { Manifest, Release } from "../../common/payload/manifest.ts";
import { releaseIdentifier } from "../../common/release/identifier.ts";
import type { Home } from "./home.ts";
import { layoutIn, under, type Layout } from "./layout.ts";
import { fileStatus, quickText } from "./quick-files.ts";
import { readState, type StateDraft } from "./state.ts";

// All releases of an app share one installation, whichever of their executables is run.

/** What an installation has learnt from signed releases. Not in the state, since older launchers would drop it. */
export interface Trust {
  /** The identifiers of the keys whose releases have been installed here. */
  signers: string[];
  /** Each withdrawn version's `versionOrder`, with the key that has said so. */
  withdrawn: [order: string, key: string][];
}

export const trustPath = (layout: Layout) => under(layout.app, "trust.json");

export function readTrust(layout: Layout): Trust {
  try {
    const { signers, withdrawn } = JSON.parse(quickText(trustPath(layout)) ?? "") as Trust;
    return { signers: [...signers], withdrawn: [...withdrawn] };
  } catch {
    return { signers: [], withdrawn: [] };
  }
}

/** A withdrawal counts only if the release lists its key, so a leaked key cannot withdraw the release that drops it. */
export function isWithdrawn(layout: Layout, { order, publicKeys }: Pick<Release, "order" | "publicKeys">): boolean {
  return readTrust(layout).withdrawn.some(([each, key]) => each === order && publicKeys.includes(key));
}

/** Whether the executable carries a release that is to replace the installed one. */
export function supersedes(
  { release, releaseVersion }: Manifest,
  { current, declined }: StateDraft,
  layout: Layout,
): boolean {
  const installed = current.release?.manifest.release;
  if (!release || !installed || release.digest === installed.digest) return false;
  const isNewer =
    release.order >= installed.order &&
    !declined?.includes(releaseVersion) &&
    !installed.withdrawn?.includes(release.order);
  return (isNewer || !!release.withdrawn?.includes(installed.order)) && !isWithdrawn(layout, release);
}

/** An alias file sends the executables of one key to the installation whose releases list that key. */
export function aliasPath(root: string, identifier: string): string {
  return under(root, `${identifier}.alias`);
}

/** Whether a release that is installed there, or once was, is signed by a key with one of these identifiers. */
export function hasBeenSignedBy(layout: Layout, identifiers: string[]): boolean {
  const { current, previous } = readState(layout.state) ?? {};
  const installed = [current?.release?.manifest.identifier, previous?.release?.manifest.identifier];
  return identifiers.some((each) => installed.includes(each) || readTrust(layout).signers.includes(each));
}

/**
 * Finds the executable's installation, by its identifier or by an alias. Any release can list a stranger's key and so
 * write an alias for it. So an alias is followed only if one of the executable's own keys has signed a release there.
 */
export function installationIn(home: Home, { identifier, name, target, release }: Manifest): Layout {
  const layout = layoutIn(home, identifier);
  if (!release || fileStatus(layout.state)) return layout;
  const alias = quickText(aliasPath(layout.root, identifier), 256);
  if (!alias || /[\\/]/.test(alias)) return layout;
  const [other, own] = [layoutIn(home, alias), release.publicKeys.map((key) => releaseIdentifier(name, target, key))];
  return own.includes(alias) || hasBeenSignedBy(other, own) ? other : layout;
}
