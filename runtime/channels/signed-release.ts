import { UserError } from "../../common/errors.ts";
import { payloadOfFile } from "../../common/payload/file.ts";
import type { Payload } from "../../common/payload/format.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { compareVersions, isPrerelease, newest, sameVersion } from "../../common/python/version.ts";
import { quoteAll } from "../../common/suggest.ts";
import { latestState, withPayload, type App } from "../app.ts";
import type { InstallReason } from "../install/attempts.ts";
import { fetchRelease } from "../releases/fetch.ts";
import { findReleases, type SignedRelease } from "../releases/find.ts";
import { digestOf, storedPath, storePayload, wholePayload } from "../store/payloads.ts";
import type { Generation } from "../warm/state.ts";
import { channelDefaults, type Channel, type Offer, type OfferQuery } from "./channel.ts";

/** What the last check found, for the update that follows it. */
let offered: SignedRelease[] = [];

function generationsOf(app: App): Generation[] {
  const { current, previous } = latestState(app) ?? {};
  return [current, previous].filter((each) => each !== undefined);
}

/** The newest release that this machine has seen gives the address and the keys: a rollback revives no old key. */
function newestManifest(app: App): Manifest {
  const all = [...generationsOf(app).flatMap(({ release }) => release?.manifest ?? []), app.executable.manifest];
  return all.reduce((best, each) => (compareVersions(each.releaseVersion, best.releaseVersion) >= 0 ? each : best));
}

async function offer(app: App, query: OfferQuery): Promise<Offer> {
  const { name, releaseVersion: carried } = app.executable.manifest;
  const [current] = generationsOf(app);
  const installed = current?.version ?? carried;
  // A user who chose a pre-release gets the next ones, until a final release overtakes them.
  const isTesting = isPrerelease(installed);
  offered = await findReleases(app.network, newestManifest(app), {
    ...query,
    prereleases: query.prereleases || isTesting,
  });
  const higher = offered.filter(({ version }) => compareVersions(version, installed) > 0);
  const release = (!query.prereleases && higher.find(({ version }) => !isPrerelease(version))) || offered[0];
  if (release && compareVersions(release.version, installed) < 0 && !isTesting && current)
    throw new UserError(
      `the published release ${release.version} is older than ${name} ${installed}, so it is no update`,
      "tell the publisher if this lasts",
    );
  const candidates = [{ version: installed }, { version: carried, digest: app.executable.manifest.release?.digest }];
  return [...candidates, ...(release ? [release] : [])].reduce((best, each) =>
    compareVersions(each.version, best.version) > 0 ? each : best,
  );
}

/** The executable's release, unless the user has been running a later one from a read-only installation. */
function firstRelease(app: App): string {
  const carried = app.executable.manifest.releaseVersion;
  return newest([carried, generationsOf(app)[0]?.version ?? carried]) as string;
}

/** A release's payload: from the executable, else from the store, else from the host. */
async function payloadFor(app: App, version: string, reason: InstallReason): Promise<Payload> {
  const { layout, executable } = app;
  if (sameVersion(version, executable.manifest.releaseVersion)) {
    await storePayload(layout, executable);
    return executable;
  }
  const onOffer = offered.find((each) => sameVersion(each.version, version));
  if (onOffer) return fetchRelease(app, onOffer);
  const digest = digestOf(generationsOf(app).find((each) => sameVersion(each.version, version)));
  const stored = wholePayload(layout, digest);
  if (stored) return stored;
  const inherited = app.origin && wholePayload(app.origin, digest);
  if (inherited) {
    await storePayload(layout, inherited);
    return payloadOfFile(storedPath(layout, digest as string));
  }
  const published = await findReleases(app.network, newestManifest(app), { prereleases: isPrerelease(version) });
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
      const payload = await payloadFor(app, version, reason);
      const built = generationsOf(app).find((each) => digestOf(each) === payload.manifest.release?.digest);
      const packageVersion = built?.release?.packageVersion || undefined;
      return packageChannel(await withPayload(app, payload)).install(reason, packageVersion);
    },
    // A first installation would be a step back, to the executable's own release.
    canStartOver: () => false,
  };
}
