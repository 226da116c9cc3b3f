import { join } from "node:path";
import { warn } from "../common/events.ts";
import { isFile, publishText } from "../common/files.ts";
import { say, summarize } from "../common/messages.ts";
import { createNetwork, type Network } from "../common/network/settings.ts";
import { systemRoots } from "../common/network/system-roots.ts";
import { assetText } from "../common/payload/assets.ts";
import type { Payload } from "../common/payload/format.ts";
import { ASSET, type Manifest } from "../common/payload/manifest.ts";
import { appBundlePath, appEnvironment } from "./warm/app-environment.ts";
import type { EnvironmentChanges } from "./warm/handover.ts";
import { callersHome, ownHome } from "./warm/home.ts";
import { findInstallation, whyDistrusted } from "./warm/installation.ts";
import { noHome, type Layout } from "./warm/layout.ts";
import type { Generation } from "./warm/state.ts";

/** What all work beyond a warm start is given. */
export interface App {
  payload: Payload;
  manifest: Manifest;
  layout: Layout;
  /** The user's own installation, which `layout` may not be. Undefined where they have no home. */
  own: Layout | undefined;
  network: Network;
}

/** The caller's variables, with a home in which uv and build backends may write. */
function helpersVariables(): Record<string, string | undefined> {
  const given = callersHome();
  const own = ownHome(given);
  if (own === given || process.platform === "win32") return process.env;
  const netrc = given.home === undefined ? "" : join(given.home, ".netrc");
  const kept = Object.entries(process.env).filter(([name]) => !/^XDG_\w+_HOME$/.test(name));
  return { ...(isFile(netrc) && { NETRC: netrc }), ...Object.fromEntries(kept), HOME: own.home };
}

export async function openApp(payload: Payload): Promise<App> {
  const { manifest } = payload;
  const { layout, own, distrusted } = findInstallation(manifest.identifier);
  if (distrusted) warn(whyDistrusted(distrusted));
  const network = createNetwork(
    manifest.uv,
    await assetText(payload, ASSET.certificates),
    helpersVariables(),
    systemRoots(layout.isBorrowed ? undefined : layout.cache),
  );
  return { payload, manifest, layout, own, network };
}

/** The app with the user's own installation. */
export function ownApp(app: App): App {
  if (!app.own) throw noHome();
  return app.layout === app.own ? app : { ...app, layout: app.own };
}

/** The app with an installation that this user may write. */
export function writableApp(app: App): App {
  return app.layout.isBorrowed ? ownApp(app) : app;
}

/** What changes in the app's environment. Writes its certificate bundle where that is missing. */
export async function appVariables(app: App, generation: Generation): Promise<EnvironmentChanges> {
  const { manifest, network } = app;
  const bundle = appBundlePath(manifest, app);
  try {
    if (bundle && !isFile(bundle)) {
      // An app that needs no network to be set up does not wait for the system's store.
      if (manifest.recipe.method !== "embedded") network.widenTrust(true);
      await publishText(bundle, network.trustedRoots(), bundle.endsWith("-shared.pem") ? 0o644 : undefined);
    }
    return appEnvironment(manifest, generation, bundle);
  } catch (error) {
    say(`warning: ${manifest.name} starts without its certificates: ${summarize(error)}`);
    return appEnvironment(manifest, generation, undefined);
  }
}
