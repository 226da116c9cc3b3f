import { UserError } from "../../common/errors.ts";
import { payloadOfFile } from "../../common/payload/file.ts";
import type { Payload } from "../../common/payload/format.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { compareVersions, isPrerelease, newest, sameVersion } from "../../common/python/version.ts";
import type { ResolveOptions } from "../../common/uv/package-facts.ts";
import { latestState, withPayload, type App } from "../app.ts";
import { fetchRelease } from "../releases/fetch.ts";
import { findRelease, type SignedRelease } from "../releases/find.ts";
import { digestOf, storedPath, storePayload, wholePayload } from "../store/payloads.ts";
import type { Generation } from "../warm/state.ts";
import { channelDefaults, type Channel } from "./channel.ts";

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

async function announced(app: App, options: ResolveOptions & { from?: string }): Promise<string> {
  const { name, releaseVersion: carried } = app.executable.manifest;
  const installed = generationsOf(app)[0]?.version ?? carried;
  offered = await findRelease(app.network, newestManifest(app), options);
  const isLower = offered && compareVersions(offered.version, installed) < 0;
  // A pre-release was the user's choice, and stays until a release overtakes it.
  if (offered && isLower && !isPrerelease(installed) && generationsOf(app).length > 0)
    throw new UserError(
      `the published release ${offered.version} is older than ${name} ${installed}, so it is no update`,
      "tell the publisher if this lasts",
    );
  return newest([offered?.version ?? installed, carried, installed]) as string;
}

/** The executable's, unless the user has been running a later one from another installation. */
function firstRelease(app: App): string {
  const carried = app.executable.manifest.releaseVersion;
  return newest([carried, generationsOf(app)[0]?.version ?? carried]) as string;
}

/** From the executable, else from the store, else from the host. */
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
    python: "",
    prereleases: isPrerelease(version),
  });
  if (release && compareVersions(release.version, version) >= 0) return fetchRelease(app, release);
  throw new UserError(
    `the files of ${app.manifest.name} ${version} are lost, and it is no longer published`,
    "get a new executable from the publisher",
  );
}

/** Payloads that the publisher has signed. `inner` says which version of its package each of them installs. */
export function releaseChannel(app: App, inner: Channel): Channel {
  return {
    ...channelDefaults,
    origin: `by signed releases from ${app.manifest.release?.url ?? "a folder"}`,
    hasOtherVersions: true,
    onlyAdvances: true,
    checkMachine: inner.checkMachine,
    versionToInstall: inner.versionToInstall,
    secondChoice: inner.secondChoice,
    announced: (options) => announced(app, options),
    async sourceOf(wanted = firstRelease(app)) {
      const payload = await payloadFor(app, wanted);
      const built = generationsOf(app).find((each) => digestOf(each) === payload.manifest.release?.digest);
      return { app: await withPayload(app, payload), version: built?.release?.packageVersion || undefined };
    },
  };
}
