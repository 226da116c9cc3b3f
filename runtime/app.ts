import { join } from "node:path";
import { warn } from "../common/events.ts";
import { isFile, publishText } from "../common/files.ts";
import { say, summarize } from "../common/messages.ts";
import { createNetwork, type Network } from "../common/network/settings.ts";
import { systemRoots } from "../common/network/system-roots.ts";
import { assetText } from "../common/payload/assets.ts";
import type { Payload } from "../common/payload/format.ts";
import { ASSET, type Manifest } from "../common/payload/manifest.ts";
import { recoverState } from "./store/generations.ts";
import { digestOf, storedPath, storedPayload } from "./store/records/payloads.ts";
import { readSystemProxy } from "./system-proxy.ts";
import { appBundlePath, appEnvironment, DEFAULT_PATH } from "./warm/app-environment.ts";
import type { EnvironmentChanges } from "./warm/handover.ts";
import { homeFromEnvironment, effectiveHome } from "./warm/home.ts";
import { findInstallation } from "./warm/installation.ts";
import { noHomeError, type Layout } from "./warm/layout.ts";
import { supersedes } from "./warm/release.ts";
import { readState, type Generation, type StateDraft } from "./warm/state.ts";

/** The context of everything except the warm start. */
export interface App {
  /** The executable's own payload. */
  executable: Payload;
  /** The payload whose settings are in force: the executable's, unless a signed release has replaced it. */
  payload: Payload;
  manifest: Manifest;
  layout: Layout;
  /** The user's own installation, which `layout` may not be. Undefined where they have no home. */
  own: Layout | undefined;
  /** The read-only installation that the user ran so far. Their own takes over its release and plugins. */
  origin?: Layout;
  network: Network;
}

/** The caller's variables, with a `PATH`, and a home in which uv and build backends may write. */
function subprocessVariables(): Record<string, string | undefined> {
  if (process.platform === "win32") return process.env;
  const variables = { PATH: DEFAULT_PATH, ...process.env };
  const given = homeFromEnvironment();
  const own = effectiveHome(given);
  if (own === given) return variables;
  const netrc = given.home === undefined ? "" : join(given.home, ".netrc");
  const kept = Object.entries(variables).filter(([name]) => !/^XDG_\w+_HOME$/.test(name));
  return { ...(isFile(netrc) && { NETRC: netrc }), ...Object.fromEntries(kept), HOME: own.home };
}

/** A copy of the app that uses this payload's settings. */
export async function withPayload(
  base: Pick<App, "executable" | "layout" | "own" | "origin">,
  payload: Payload,
): Promise<App> {
  const { manifest } = payload;
  const { layout } = base;
  const certificates = await assetText(payload, ASSET.certificates).catch((error: unknown) => {
    if (payload === base.executable) throw error;
    return assetText(base.executable, ASSET.certificates);
  });
  const roots = systemRoots(layout.isWritable ? layout.cache : undefined);
  const network = createNetwork(manifest.uv, certificates, subprocessVariables(), roots, readSystemProxy);
  return { ...base, payload, manifest, network };
}

function payloadOf({ executable, layout }: Pick<App, "executable" | "layout">, generation: Generation): Payload {
  const digest = digestOf(generation);
  if (!generation.release || !digest || digest === executable.manifest.release?.digest) return executable;
  // If the stored payload is lost, the app still runs from the manifest in the state. A repair fetches it again.
  const lost = { path: storedPath(layout, digest), start: 0, manifest: generation.release.manifest };
  return storedPayload(layout, digest) ?? lost;
}

/** A copy of the app that uses the settings that a generation was built with. */
export async function appOf(app: App, generation: Generation): Promise<App> {
  return digestOf(generation) === app.manifest.release?.digest ? app : withPayload(app, payloadOf(app, generation));
}

export function openApp(executable: Payload): Promise<App> {
  const { layout, state, own, warning } = findInstallation(executable.manifest);
  if (warning) warn(warning);
  const base = { executable, layout, own };
  const keepsInstalled = state && !supersedes(executable.manifest, state, layout);
  return withPayload(base, keepsInstalled ? payloadOf(base, state.current) : executable);
}

/** The app with the user's own installation. */
export function ownApp(app: App): App {
  if (!app.own) throw noHomeError();
  return app.layout === app.own ? app : { ...app, layout: app.own, origin: app.layout };
}

/** The state that a new generation builds on: this installation's, or if it has none, that of `origin`. */
export function latestState({ layout, origin }: App): StateDraft | undefined {
  return recoverState(layout) ?? (origin && readState(origin.state));
}

/** The app with an installation that this user may write. */
export function writableApp(app: App): App {
  return app.layout.isWritable ? app : ownApp(app);
}

/** The users of an installation for all users may have no place for a certificate bundle, so root writes one. */
export async function writeSharedBundle({ layout, manifest, network }: App): Promise<void> {
  const bundle = layout.isForAllUsers && appBundlePath(manifest, { layout, own: undefined });
  if (bundle) await publishText(bundle, network.trustedRoots());
}

/** The variables to change for the app. Also writes its certificate bundle, if that is missing. */
export async function appVariables(app: App, generation: Generation): Promise<EnvironmentChanges> {
  const { manifest, network } = app;
  const bundle = appBundlePath(manifest, app);
  try {
    if (bundle && !isFile(bundle)) {
      // Reading the system's certificates is slow, so an app with embedded wheels skips it.
      if (manifest.recipe.method !== "embedded") network.widenTrust(true);
      await publishText(bundle, network.trustedRoots(), bundle.endsWith("-shared.pem") ? 0o644 : undefined);
    }
    return appEnvironment(manifest, generation, bundle);
  } catch (error) {
    say(`warning: ${manifest.name} starts without its certificates: ${summarize(error)}`);
    return appEnvironment(manifest, generation, undefined);
  }
}
