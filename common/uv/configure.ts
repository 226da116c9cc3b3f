import { join } from "node:path";
import { stringify } from "smol-toml";
import { publishText, sha256 } from "../files.ts";
import { indexLogin } from "../network/credentials.ts";
import type { Environment, Network } from "../network/settings.ts";
import type { Index, UvSettings } from "../payload/manifest.ts";
import { uvHas } from "./release.ts";
import type { Uv } from "./run.ts";

/** The indexes as a uv with no `[[index]]` tables takes them. */
function legacyIndexVariables(network: Network): Environment {
  const withLogin = (index: Index) => {
    const url = URL.parse(index.url);
    const login = url && indexLogin(url, network);
    if (!login) return index.url;
    [url.username, url.password] = login.map(encodeURIComponent) as [string, string];
    return url.href;
  };
  const general = network.indexes.filter((index) => !index.explicit);
  const [main] = general.filter((index) => index.default).map(withLogin);
  const extra = general.filter((index) => !index.default).map(withLogin);
  return { ...(main && { UV_INDEX_URL: main }), ...(extra.length > 0 && { UV_EXTRA_INDEX_URL: extra.join(" ") }) };
}

async function fileByContent(folder: string, name: string, text: string): Promise<string> {
  const path = join(folder, name.replace("*", sha256(text).slice(0, 12)));
  await publishText(path, text);
  return path;
}

/** `SSL_CERT_FILE` replaces uv's roots, so the file that it names has to hold all of them. */
export async function trustVariables(network: Network, folder: string): Promise<Environment> {
  const roots = await fileByContent(folder, "roots-*.pem", network.trustedRoots());
  const { SSL_CERT_DIR: _merged, ...environment } = network.environment;
  // The variable would also override an authority in the user's git configuration.
  return { ...(network.addsCertificates && { GIT_SSL_CAINFO: roots }), ...environment, SSL_CERT_FILE: roots };
}

/** Variables that make uv use the build's settings, and no `uv.toml` or `pyproject.toml` that it would find. */
export async function settingsVariables(settings: UvSettings, network: Network, folder: string): Promise<Environment> {
  const named = uvHas(settings.version, "namedIndexes");
  const { options, insecureHosts } = settings;
  const text = stringify({
    ...options,
    ...(insecureHosts && { "allow-insecure-host": [options["allow-insecure-host"] ?? [], insecureHosts].flat() }),
    ...(named && settings.indexes.length > 0 && { index: settings.indexes }),
  });
  const publishers = text.trim() === "" ? settings.environment.UV_CONFIG_FILE : undefined;
  return {
    UV_CONFIG_FILE: publishers ?? (await fileByContent(folder, "uv-*.toml", text)),
    ...(!named && legacyIndexVariables(network)),
  };
}

/** For `Uv.widenTrust`. The roots may have grown since that uv was opened, too. */
export function trustWidener(network: Network, folder: string): Uv["widenTrust"] {
  return async () => {
    network.widenTrust();
    const { SSL_CERT_FILE = "" } = await trustVariables(network, folder);
    return { SSL_CERT_FILE };
  };
}
