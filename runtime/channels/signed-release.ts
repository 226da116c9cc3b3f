import { UserError } from "../../common/errors.ts";
import { payloadOfFile } from "../../common/payload/file.ts";
import type { Payload } from "../../common/payload/format.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { compareVersions, isPrerelease, sameVersion, versionOrder } from "../../common/python/version.ts";
import { quoteAll } from "../../common/suggest.ts";
import { printable } from "../../common/text.ts";
import { latestState, withPayload, type App } from "../app.ts";
import type { InstallReason } from "../install/attempts.ts";
import { fetchRelease } from "../releases/fetch.ts";
import { findReleases, type SignedRelease } from "../releases/find.ts";
import { digestOf, storedPath, storePayload, wholePayload } from "../store/payloads.ts";
import { recordWithdrawals, rolloutLot } from "../store/trust.ts";
import { isWithdrawn, supersedes } from "../warm/release.ts";
import { readState, type Generation } from "../warm/state.ts";
import { channelDefaults, type Channel, type Offer, type OfferQuery } from "./channel.ts";

/** What the last check found, for the update that follows it. */
let offered: SignedRelease[] = [];

function generationsOf(app: App): Generation[] {
  const { current, previous } = latestState(app) ?? {};
  return [current, previous].filter((each) => each !== undefined);
}

/** The newest release that this machine has seen gives the address and the keys: a rollback revives no old key. */
function newestManifest(app: App): Manifest {
  const { layout, executable } = app;
  const state = latestState(app);
  const kept = generationsOf(app).flatMap(({ release }) => release?.manifest ?? []);
  const withdrawnByCurrent = kept[0]?.release?.withdrawn ?? [];
  const isLeft = ({ release }: Manifest) =>
    !!release && (isWithdrawn(layout, release) || withdrawnByCurrent.includes(release.order));
  if (state && supersedes(executable.manifest, state, layout) && executable.manifest.release?.withdrawn)
    return executable.manifest;
  const all = [...kept.slice(0, 1), ...[...kept.slice(1), executable.manifest].filter((each) => !isLeft(each))];
  return (all.length > 0 ? all : [executable.manifest]).reduce((best, each) =>
    compareVersions(each.releaseVersion, best.releaseVersion) >= 0 ? each : best,
  );
}

function isVersionWithdrawn(app: App, version: string): boolean {
  return isWithdrawn(app.layout, {
    order: versionOrder(version),
    publicKeys: newestManifest(app).release?.publicKeys ?? [],
  });
}

function refuseWithdrawn(app: App, version: string): never {
  throw new UserError(
    `the publisher has withdrawn ${app.manifest.name} ${version}`,
    "wait for the next release, and tell the publisher if this lasts",
  );
}

/** The host's releases, newest first. What they withdraw is remembered, so that no replayed description undoes it. */
async function publishedReleases(app: App, query: OfferQuery): Promise<SignedRelease[]> {
  const found = await findReleases(app.network, newestManifest(app), query);
  const standing = () => found.filter(({ version }) => !isVersionWithdrawn(app, version));
  for (const { withdrawn = [], signer } of standing()) await recordWithdrawals(app.layout, withdrawn, signer);
  if (found[0] && standing().length === 0 && !query.isAutomatic) refuseWithdrawn(app, found[0].version);
  return standing();
}

async function offer(app: App, query: OfferQuery): Promise<Offer> {
  const { name, releaseVersion: carried, release: own } = app.executable.manifest;
  const [current] = generationsOf(app);
  const installed = current?.version ?? carried;
  // A user who chose a pre-release gets the next ones, until a final release overtakes them.
  const isTesting = isPrerelease(installed);
  offered = await publishedReleases(app, { ...query, prereleases: query.prereleases || isTesting });
  const isHigher = (version: string) => compareVersions(version, installed) > 0;
  const release =
    (!query.prereleases && offered.find(({ version }) => isHigher(version) && !isPrerelease(version))) || offered[0];
  const found = release && {
    version: release.version,
    digest: release.digest,
    notes: printable(release.notes ?? "").trim() || undefined,
  };
  const isLeft =
    isVersionWithdrawn(app, installed) ||
    offered.some(({ withdrawn }) => withdrawn?.some((each) => sameVersion(each, installed)));
  if (found && isLeft) return { ...found, replacesWithdrawn: true };
  if (found && compareVersions(found.version, installed) < 0 && !isTesting && current)
    throw new UserError(
      `the published release ${found.version} is older than ${name} ${installed}, so it is no update`,
      "tell the publisher if this lasts",
    );
  if (
    found &&
    isHigher(found.version) &&
    (compareVersions(found.version, carried) >= 0 || isVersionWithdrawn(app, carried))
  ) {
    const { rollout = 100 } = release;
    return { ...found, isHeldBack: query.isAutomatic && rollout < 100 && (await rolloutLot(app.layout)) >= rollout };
  }
  return isHigher(carried) && !isVersionWithdrawn(app, carried)
    ? { version: carried, digest: own?.digest }
    : { version: installed };
}

/** The executable's release, unless the user has been running a later one from a read-only installation. */
function firstRelease({ executable: { manifest }, origin }: App): string {
  const state = origin && readState(origin.state);
  return state && !supersedes(manifest, state, origin) ? state.current.version : manifest.releaseVersion;
}

/** A release's payload: from the executable, else from the store, else from the host. */
async function payloadFor(app: App, version: string, reason: InstallReason): Promise<Payload> {
  const { layout, executable } = app;
  const onOffer = offered.find((each) => sameVersion(each.version, version));
  // A release that was published anew under the executable's version may mend it.
  const isMended = onOffer && onOffer.digest !== executable.manifest.release?.digest && reason === "update";
  if (sameVersion(version, executable.manifest.releaseVersion) && !isMended) {
    await storePayload(layout, executable);
    return executable;
  }
  if (onOffer) return fetchRelease(app, onOffer);
  const digest = digestOf(generationsOf(app).find((each) => sameVersion(each.version, version)));
  const stored = wholePayload(layout, digest);
  if (stored) return stored;
  const inherited = app.origin && wholePayload(app.origin, digest);
  if (inherited) {
    await storePayload(layout, inherited);
    return payloadOfFile(storedPath(layout, digest as string));
  }
  const published = await publishedReleases(app, { prereleases: isPrerelease(version) });
  // A repair whose payload is lost takes a later release, where the host has no other.
  const release = published.findLast(
    (each) => sameVersion(each.version, version) || (reason !== "update" && compareVersions(each.version, version) > 0),
  );
  if (release) return fetchRelease(app, release);
  if (reason === "update") {
    const reachable = [...generationsOf(app), ...published].map((each) => each.version);
    throw new UserError(
      `${app.manifest.name} ${version} is neither kept here, nor carried by this executable, nor published`,
      `choose among ${quoteAll([...new Set([executable.manifest.releaseVersion, ...reachable])])}`,
    );
  }
  throw new UserError(
    `the files of ${app.manifest.name} ${version} are lost, and it is no longer published`,
    "get a new executable from the publisher",
  );
}

/** Payloads that the publisher has signed. `packageChannel` says how a payload's own package is installed. */
export function releaseChannel(app: App, packageChannel: (release: App) => Channel): Channel {
  return {
    ...channelDefaults(app),
    origin: `by signed releases from ${app.manifest.release?.url ?? "a folder"}`,
    offer: (query) => offer(app, query),
    async install(reason, version = firstRelease(app)) {
      if (reason === "update" && isVersionWithdrawn(app, version)) refuseWithdrawn(app, version);
      const payload = await payloadFor(app, version, reason);
      const built = generationsOf(app).find((each) => digestOf(each) === payload.manifest.release?.digest);
      const packageVersion = built?.release?.packageVersion || undefined;
      return packageChannel(await withPayload(app, payload)).install(reason, packageVersion);
    },
    // A first installation would be a step back, to the executable's own release.
    canStartOver: () => false,
  };
}
