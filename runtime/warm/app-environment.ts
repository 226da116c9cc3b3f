import { BUNDLE_VARIABLES, SYSTEM_BUNDLES } from "../../common/network/certificate-places.ts";
import { APP_DIR, expandAppDir } from "../../common/payload/app-dir.ts";
import { ASSET, type Manifest } from "../../common/payload/manifest.ts";
import { PYTHON_REDIRECTS } from "../../common/variables.ts";
import type { EnvironmentChanges } from "./handover.ts";
import type { FoundInstallation } from "./installation.ts";
import { under } from "./layout.ts";
import { fileStamp } from "./quick-files.ts";
import type { Generation } from "./state.ts";

const WINDOWS = process.platform === "win32";

/**
 * For an app that carries certificates: the path of the bundle that joins them with the system's and the caller's. The
 * name changes whenever one of those does, so a warm start only checks that the file exists.
 */
export function appBundlePath(
  manifest: Manifest,
  { layout, own }: Pick<FoundInstallation, "layout" | "own">,
): string | undefined {
  // The builder makes the certificates the first asset, so no search is needed.
  const carried = manifest.assets[0];
  if (carried?.name !== ASSET.certificates) return undefined;
  const stem = `ca-${carried.sha256.slice(0, 12)}-`;
  // The app has started its own executable again.
  if (process.env.SSL_CERT_FILE?.includes(under("configuration", stem))) return process.env.SSL_CERT_FILE;
  const callers = BUNDLE_VARIABLES.map((name) => process.env[name] ?? "");
  // Users who add no certificates of their own, or have nowhere to keep them, get the bundle that root made.
  if (layout.isForAllUsers && (!own || callers.join("") === ""))
    return under(layout.configuration, `${stem}shared.pem`);
  const prefix = under((own ?? layout).configuration, stem);
  const parts = [...callers, ...SYSTEM_BUNDLES].map((path) => path && `${path} ${fileStamp(path)}`);
  return `${prefix}${Bun.hash.xxHash32([...parts, process.env.SSL_CERT_DIR].join("\n")).toString(16)}.pem`;
}

function ownVariables({ appEnvironment: variables }: Manifest, { environment }: Generation): EnvironmentChanges {
  const expanded: EnvironmentChanges = {};
  for (const name in variables) {
    const value = variables[name] as string;
    // The configuration separates folders by `:` for all systems, but Windows needs `;`.
    const portable = WINDOWS && name.endsWith("PATH") ? value.split(`:${APP_DIR}`).join(`;${APP_DIR}`) : value;
    expanded[name] = expandAppDir(portable, under(environment, "app"));
  }
  return expanded;
}

export function appWorkingDirectory({ workingDirectory }: Manifest, { environment }: Generation): string | undefined {
  return workingDirectory && expandAppDir(workingDirectory, under(environment, "app"));
}

/** For a caller on Unix who has no `PATH`. */
export const DEFAULT_PATH = "/usr/local/bin:/usr/bin:/bin";

/** Activates the virtual environment, as `uv run` does. */
function activation({ environment }: Generation, path = process.env.PATH): EnvironmentChanges {
  const first = WINDOWS ? `${environment}\\Scripts;` : `${environment}/bin:`;
  const rest = path || (WINDOWS ? "" : DEFAULT_PATH);
  return { PATH: rest.startsWith(first) ? rest : first + rest, VIRTUAL_ENV: environment };
}

export function appEnvironment(
  manifest: Manifest,
  generation: Generation,
  bundle: string | undefined,
): EnvironmentChanges {
  const unset: EnvironmentChanges = {};
  for (const name of PYTHON_REDIRECTS) if (WINDOWS || process.env[name] !== undefined) unset[name] = undefined;
  const own = ownVariables(manifest, generation);
  return {
    ...unset,
    ...manifest.uv.environment,
    ...(bundle && { SSL_CERT_FILE: bundle, REQUESTS_CA_BUNDLE: bundle }),
    ...own,
    ...(manifest.activate && activation(generation, own.PATH ?? manifest.uv.environment.PATH)),
    UVBOX_EXECUTABLE: process.execPath,
  };
}
