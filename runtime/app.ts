import { join } from "node:path";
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
import { findInstallation } from "./warm/installation.ts";
import { ownLayout, type Layout } from "./warm/layout.ts";
import type { Generation } from "./warm/state.ts";

/** What all work beyond a warm start is given. */
export interface App {
  payload: Payload;
  manifest: Manifest;
  layout: Layout;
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
  const { layout } = findInstallation(manifest.identifier);
  const network = createNetwork(
    manifest.uv,
    await assetText(payload, ASSET.certificates),
    helpersVariables(),
    systemRoots(layout.isBorrowed ? undefined : layout.cache),
  );
  return { payload, manifest, layout, network };
}

/** The app with an installation that this user may write. */
export function ownApp(app: App): App {
  return app.layout.isBorrowed ? { ...app, layout: ownLayout(app.manifest.identifier) } : app;
}

/** What changes in the app's environment. Writes its certificate bundle where that is missing. */
export async function appVariables(app: App, generation: Generation): Promise<EnvironmentChanges> {
  const { manifest, layout, network } = app;
  const present = appBundlePath(manifest, layout);
  try {
    const bundle = present && !isFile(present) ? appBundlePath(manifest, ownApp(app).layout) : present;
    if (bundle && !isFile(bundle)) {
      // An app that needs no network to be set up does not wait for the system's store.
      if (manifest.recipe.method !== "embedded") network.widenTrust(true);
      await publishText(bundle, network.trustedRoots());
    }
    return appEnvironment(manifest, generation, bundle);
  } catch (error) {
    say(`warning: ${manifest.name} starts without its certificates: ${summarize(error)}`);
    return appEnvironment(manifest, generation, undefined);
  }
}
