import type { Manifest } from "../common/payload/manifest.ts";
import { normalizeName } from "../common/python/requirement.ts";

export function describeVersion(version = ""): string {
  return /^[0-9a-f]{40,}$/.test(version) ? version.slice(0, 10) : version;
}

/** The name to show beside a version: the package's, if that differs from the executable's. */
export function productName({ name, recipe, release }: Manifest): string {
  return !release && recipe.distribution && recipe.distribution !== normalizeName(name) ? recipe.distribution : name;
}

/** The package's name with its version, where it has one. */
export function labelOf(manifest: Manifest, version: string | undefined): string {
  return `${productName(manifest)} ${describeVersion(version)}`.trim();
}

/** As in "Updated app from 1.0 to 2.0". */
export function describeVersionChange(from: string, to: string): string {
  return `from ${describeVersion(from)} to ${describeVersion(to)}`;
}
