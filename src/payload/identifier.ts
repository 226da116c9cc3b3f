import { sha256 } from "../../common/files.ts";
import { ASSET, type Manifest } from "../../common/payload/manifest.ts";
import { isSecretName, maskData } from "../../common/secrets.ts";
import { isTable } from "../config/toml.ts";

/** JSON that does not depend on the order of keys, nor on whether an unset or empty one is there. */
function canonical(value: unknown): string {
  const isSet = (inner: unknown) => inner !== undefined && inner !== "" && !["[]", "{}"].includes(canonical(inner));
  const sorted = (table: object) =>
    Object.entries(table)
      .filter(([, inner]) => isSet(inner))
      .sort(([one], [other]) => (one < other ? -1 : 1));
  return JSON.stringify(value, (_, inner: unknown) => (isTable(inner) ? Object.fromEntries(sorted(inner)) : inner));
}

const UNHASHED_ASSETS: string[] = [ASSET.uv, ASSET.certificates, ASSET.metadata, ASSET.notices, ASSET.icons];

type ManifestWithoutIdentifier = Omit<Manifest, "identifier">;

/** The same build, with its script and its executable spelt another way. */
export function withName(manifest: ManifestWithoutIdentifier, name: string): ManifestWithoutIdentifier {
  return { ...manifest, name, recipe: { ...manifest.recipe, entry: { kind: "script", name } } };
}

/**
 * Hashes what decides the installed files and nothing else, so that a rebuild with a new password, certificate,
 * release version, uv or builder opens the installation that is already there. Changing this orphans installations.
 */
export function identify({ name, target, recipe, uv, assets }: ManifestWithoutIdentifier): string {
  const isNetworkSetting = (variable: string) =>
    isSecretName(variable) || /_proxy$|TIMEOUT|RETRIES|_USERNAME$|CERT|TLS|CA_BUNDLE|MIRROR/i.test(variable);
  const environment = Object.fromEntries(
    Object.entries(uv.environment).filter(([variable]) => !isNetworkSetting(variable)),
  );
  const installed = assets.filter((asset) => !UNHASHED_ASSETS.includes(asset.name.replace(/(?<=\/).*/, "")));
  const options = Object.fromEntries(Object.entries(uv.options).filter(([key]) => !uv.unhashedKeys?.includes(key)));
  const settings = maskData({ recipe, environment, indexes: uv.indexes, options });
  const inputs = { name, target, ...settings, assets: installed.map((asset) => [asset.name, asset.sha256]) };
  return `${name}-${sha256(canonical(inputs)).slice(0, 12)}`;
}
