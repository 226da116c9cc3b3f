import { UserError } from "../../common/errors.ts";
import { payloadOfFile } from "../../common/payload/assets.ts";
import type { Payload } from "../../common/payload/format.ts";
import { compareVersions, isPrerelease, sameVersion } from "../../common/python/version.ts";
import { quoteAll } from "../../common/suggest.ts";
import { printable } from "../../common/text.ts";
import { withPayload, type App } from "../app.ts";
import type { InstallReason } from "../install/attempts.ts";
import { isVersionWithdrawn, keptGenerations, publishedReleases, withdrawnError } from "../releases/authority.ts";
import { fetchRelease } from "../releases/fetch.ts";
import type { SignedRelease } from "../releases/find.ts";
import { digestOf, storedPath, storePayload, verifiedPayload } from "../store/records/payloads.ts";
import { rolloutPercentile } from "../store/records/trust.ts";
import { supersedes } from "../warm/release.ts";
import { readState } from "../warm/state.ts";
import { channelDefaults, type Channel, type OfferedVersion, type OfferQuery } from "./channel.ts";

async function offer(app: App, query: OfferQuery): Promise<OfferedVersion> {
  const { name, releaseVersion: carried, release: own } = app.executable.manifest;
  const [current] = keptGenerations(app);
  const installed = current?.version ?? carried;
  const isHigher = (version: string) => compareVersions(version, installed) > 0;
  // A user who chose a pre-release gets the next ones, until a final release overtakes them.
  const isTesting = isPrerelease(installed);
  const published = await publishedReleases(app, { ...query, prereleases: query.prereleases || isTesting });
  const isCarriedNewer = isHigher(carried) && !isVersionWithdrawn(app, carried);
  const local = isCarriedNewer
    ? { version: carried, digest: own?.digest, published }
    : { version: installed, published };
  const final = published.find(({ version }) => isHigher(version) && !isPrerelease(version));
  const release = (!query.prereleases && final) || published[0];
  if (!release) return local;
  const { version, digest, rollout = 100, withdrawn = [] } = release;
  const found = { version, digest, notes: printable(release.notes ?? "").trim() || undefined, published };
  if (isVersionWithdrawn(app, installed) || withdrawn.some((each) => sameVersion(each, installed)))
    return { ...found, replacesWithdrawn: true };
  if (current && !isTesting && compareVersions(version, installed) < 0)
    throw new UserError(
      `the published release ${version} is older than ${name} ${installed}, so it is no update`,
      "tell the publisher if this lasts",
    );
  if (compareVersions(version, local.version) < 0 || (current && !isHigher(version))) return local;
  return {
    ...found,
    isHeldBack: query.isAutomatic && rollout < 100 && (await rolloutPercentile(app.layout)) >= rollout,
  };
}

/** The version for a first install: the executable's, unless the user already ran a later one from `origin`. */
function firstRelease({ executable: { manifest }, origin }: App): string {
  const state = origin && readState(origin.state);
  return state && !supersedes(manifest, state, origin) ? state.current.version : manifest.releaseVersion;
}

/** A release's payload: from the executable, else from the store, else from the host. */
async function payloadFor(
  app: App,
  version: string,
  reason: InstallReason,
  offered: SignedRelease[],
): Promise<Payload> {
  const { layout, executable } = app;
  const onOffer = offered.find((each) => sameVersion(each.version, version));
  // If the publisher has published the executable's version again, probably with a fix, an update takes that one.
  const isRepublished = onOffer && onOffer.digest !== executable.manifest.release?.digest && reason === "update";
  if (sameVersion(version, executable.manifest.releaseVersion) && !isRepublished) {
    await storePayload(layout, executable);
    return executable;
  }
  if (onOffer) return fetchRelease(app, onOffer);
  const digest = digestOf(keptGenerations(app).find((each) => sameVersion(each.version, version)));
  const stored = verifiedPayload(layout, digest);
  if (stored) return stored;
  const inherited = app.origin && verifiedPayload(app.origin, digest);
  if (inherited) {
    await storePayload(layout, inherited);
    return payloadOfFile(storedPath(layout, digest as string));
  }
  const published = await publishedReleases(app, { prereleases: isPrerelease(version) });
  // If a repair's payload is lost and the host no longer has that version, a later one will do.
  const release = published.findLast(
    (each) => sameVersion(each.version, version) || (reason !== "update" && compareVersions(each.version, version) > 0),
  );
  if (release) return fetchRelease(app, release);
  if (reason === "update") {
    const reachable = [...keptGenerations(app), ...published].map((each) => each.version);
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

/** Offers the releases that the publisher has signed. `packageChannel` installs the Python package of a release. */
export function releaseChannel(app: App, packageChannel: (release: App) => Channel): Channel {
  return {
    ...channelDefaults(app),
    origin: `by signed releases from ${app.manifest.release?.url ?? "a folder"}`,
    offer: (query) => offer(app, query),
    async install(reason, version = firstRelease(app), published = []) {
      if (reason === "update" && isVersionWithdrawn(app, version)) throw withdrawnError(app, version);
      const payload = await payloadFor(app, version, reason, published);
      const built = keptGenerations(app).find((each) => digestOf(each) === payload.manifest.release?.digest);
      const packageVersion = built?.release?.packageVersion || undefined;
      return packageChannel(await withPayload(app, payload)).install(reason, packageVersion);
    },
    // A fresh install would downgrade the app to the executable's own release.
    canFallBackToFreshInstall: () => false,
  };
}
