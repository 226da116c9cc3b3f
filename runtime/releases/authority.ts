import { UserError } from "../../common/errors.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { compareVersions, versionOrder } from "../../common/python/version.ts";
import { latestState, type App } from "../app.ts";
import { namedGenerations } from "../store/generations.ts";
import { recordWithdrawals } from "../store/records/trust.ts";
import { isWithdrawn, supersedes } from "../warm/release.ts";
import { findReleases, type ReleaseQuery, type SignedRelease } from "./find.ts";

// Decides which keys and which address an installation trusts, and which versions those keys have withdrawn.

export const keptGenerations = (app: App) => namedGenerations(latestState(app));

/**
 * The manifest whose address and keys are trusted: that of the newest release here, so that a rollback revives no
 * dropped key. Withdrawn releases are skipped, except the installed one while the executable does not replace it.
 */
function trustedManifest(app: App): Manifest {
  const { layout, executable } = app;
  const state = latestState(app);
  const installed = state?.current.release?.manifest;
  if (!state || !installed) return executable.manifest;
  if (supersedes(executable.manifest, state, layout) && executable.manifest.release?.withdrawn)
    return executable.manifest;
  const isValid = ({ release }: Manifest) =>
    !!release && !isWithdrawn(layout, release) && !installed.release?.withdrawn?.includes(release.order);
  return [state.previous?.release?.manifest ?? [], executable.manifest]
    .flat()
    .filter(isValid)
    .reduce((best, each) => (compareVersions(each.releaseVersion, best.releaseVersion) >= 0 ? each : best), installed);
}

export function isVersionWithdrawn(app: App, version: string): boolean {
  return isWithdrawn(app.layout, {
    order: versionOrder(version),
    publicKeys: trustedManifest(app).release?.publicKeys ?? [],
  });
}

export function withdrawnError({ manifest }: App, version: string): UserError {
  return new UserError(
    `the publisher has withdrawn ${manifest.name} ${version}`,
    "wait for the next release, and tell the publisher if this lasts",
  );
}

/** The host's releases, newest first. Withdrawals are saved, so that replaying an old description undoes none. */
export async function publishedReleases(
  app: App,
  query: ReleaseQuery & { isAutomatic?: boolean },
): Promise<SignedRelease[]> {
  const found = await findReleases(app.network, trustedManifest(app), query);
  const notWithdrawn = () => found.filter(({ version }) => !isVersionWithdrawn(app, version));
  for (const { withdrawn = [], signer } of notWithdrawn()) await recordWithdrawals(app.layout, withdrawn, signer);
  if (found[0] && notWithdrawn().length === 0 && !query.isAutomatic) throw withdrawnError(app, found[0].version);
  return notWithdrawn();
}
