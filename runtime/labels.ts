import type { Manifest } from "../common/payload/manifest.ts";

export function describeVersion(version = ""): string {
  return /^[0-9a-f]{40,}$/.test(version) ? version.slice(0, 10) : version;
}

/** The app's name with its version, where it has one. */
export function labelOf({ name }: Manifest, version: string | undefined): string {
  return `${name} ${describeVersion(version)}`.trim();
}
