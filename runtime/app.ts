import { isFile, publishText } from "../common/files.ts";
import { say, summarize } from "../common/messages.ts";
import { createNetwork, type Network } from "../common/network/settings.ts";
import { assetText } from "../common/payload/assets.ts";
import type { Payload } from "../common/payload/format.ts";
import { ASSET, type Manifest } from "../common/payload/manifest.ts";
import { appBundlePath, appEnvironment } from "./warm/app-environment.ts";
import type { EnvironmentChanges } from "./warm/handover.ts";
import { layoutOf, type Layout } from "./warm/layout.ts";
import type { Generation } from "./warm/state.ts";

/** What all work beyond a warm start is given. */
export interface App {
  payload: Payload;
  manifest: Manifest;
  layout: Layout;
  network: Network;
}

export async function openApp(payload: Payload): Promise<App> {
  const { manifest } = payload;
  const network = createNetwork(manifest.uv, await assetText(payload, ASSET.certificates));
  return { payload, manifest, layout: layoutOf(manifest.identifier), network };
}

/** What changes in the app's environment. Writes its certificate bundle where that is missing. */
export async function appVariables(
  { manifest, layout, network }: App,
  generation: Generation,
): Promise<EnvironmentChanges> {
  const bundle = appBundlePath(manifest, layout);
  try {
    if (bundle && !isFile(bundle)) await publishText(bundle, network.trustedRoots());
    return appEnvironment(manifest, generation, bundle);
  } catch (error) {
    say(`warning: ${manifest.name} starts without its certificates: ${summarize(error)}`);
    return appEnvironment(manifest, generation, undefined);
  }
}
