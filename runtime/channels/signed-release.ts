import { UserError } from "../../common/errors.ts";
import { payloadOfFile } from "../../common/payload/file.ts";
import type { Payload } from "../../common/payload/format.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { compareVersions, isPrerelease, newest, sameVersion } from "../../common/python/version.ts";
import { latestState, withPayload, type App } from "../app.ts";
import { fetchRelease } from "../releases/fetch.ts";
import { findRelease, type SignedRelease } from "../releases/find.ts";
import { digestOf, storedPath, storePayload, wholePayload } from "../store/payloads.ts";
import type { Generation } from "../warm/state.ts";
import { channelDefaults, type Channel, type Offer, type OfferQuery } from "./channel.ts";

/** What the last check found, for the update that follows it. */
let offered: SignedRelease | undefined;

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
  const installed = generationsOf(app)[0]?.version ?? carried;
  offered = await findRelease(app.network, newestManifest(app), query);
  const isLower = offered && compareVersions(offered.version, installed) < 0;
  // A pre-release was the user's choice, and stays until a release overtakes it.
  if (offered && isLower && !isPrerelease(installed) && generationsOf(app).length > 0)
    throw new UserError(
      `the published release ${offered.version} is older than ${name} ${installed}, so it is no update`,
      "tell the publisher if this lasts",
    );
  return { version: newest([offered?.version ?? installed, carried, installed]) as string };
}

/** The executable's release, unless the user has been running a later one from a read-only installation. */
function firstRelease(app: App): string {
  const carried = app.executable.manifest.releaseVersion;
  return newest([carried, generationsOf(app)[0]?.version ?? carried]) as string;
}

/** A release's payload: from the executable, else from the store, else from the host. */
async function payloadFor(app: App, version: string): Promise<Payload> {
  const { layout, executable } = app;
  if (sameVersion(version, executable.manifest.releaseVersion)) {
    await storePayload(layout, executable);
    return executable;
  }
  if (offered && sameVersion(offered.version, version)) return fetchRelease(app, offered);
  const digest = digestOf(generationsOf(app).find((each) => sameVersion(each.version, version)));
  const stored = wholePayload(layout, digest);
  if (stored) return stored;
  const inherited = app.origin && wholePayload(app.origin, digest);
  if (inherited) {
    await storePayload(layout, inherited);
    return payloadOfFile(storedPath(layout, digest as string));
  }
  // The payload is lost, and the host may have only a later one by now.
  const release = await findRelease(app.network, newestManifest(app), {
    prereleases: isPrerelease(version),
  });
  if (release && compareVersions(release.version, version) >= 0) return fetchRelease(app, release);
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
      const payload = await payloadFor(app, version);
      const built = generationsOf(app).find((each) => digestOf(each) === payload.manifest.release?.digest);
      const packageVersion = built?.release?.packageVersion || undefined;
      return packageChannel(await withPayload(app, payload)).install(reason, packageVersion);
    },
    // A first installation would be a step back, to the executable's own release.
    canStartOver: () => false,
  };
}
