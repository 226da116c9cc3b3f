import { formatSize } from "../../common/limits.ts";
import { ASSET, type Inspection } from "../../common/payload/manifest.ts";
import { remoteRequirement } from "../../common/payload/remote.ts";
import { describeEntry } from "../project/entry.ts";

export function formatInspection(inspection: Inspection): string {
  const { recipe, uv, assets, autoUpdate, desktop } = inspection;
  const variables = (table: Record<string, string>) => Object.entries(table).map((pair) => pair.join("="));
  const isEmbedded = assets.some(({ name }) => name === ASSET.uv);
  const rows: Record<string, string | string[] | undefined | false> = {
    name: inspection.name,
    target: inspection.target,
    size: formatSize(inspection.size),
    release: inspection.releaseVersion,
    builder: `uvbox ${inspection.builderVersion}`,
    identifier: inspection.identifier,
    desktop: desktop && `${desktop.name} (${desktop.id})${desktop.isSetup ? ", the setup program" : ""}`,
    package: recipe.remote ? remoteRequirement(recipe, undefined) : recipe.distribution,
    version: recipe.carriedVersion ?? recipe.remote?.staticVersion,
    "version URL": recipe.remote?.versionUrl,
    releases: inspection.release && [inspection.release.url ?? "from a folder", ...inspection.release.publicKeys],
    "auto-update":
      autoUpdate && (autoUpdate.intervalSeconds ? `every ${autoUpdate.intervalSeconds} s` : "before each run"),
    install: { resolve: "resolved on the first run", lock: "locked", embedded: "embedded wheels" }[recipe.method],
    runs: describeEntry(recipe.entry),
    commands: [recipe.commands ?? []].flat().join(" "),
    with: recipe.with,
    "pre-run": describeEntry(recipe.preRun),
    "post-run": describeEntry(recipe.postRun),
    python: recipe.embeddedPython ? `${recipe.embeddedPython.key}, embedded` : (recipe.python ?? recipe.requiresPython),
    uv: `${uv.version}, ${isEmbedded ? "embedded" : `from ${uv.mirror ?? uv.wheel?.url ?? "the index or uv's releases"}`}`,
    indexes: uv.indexes.map(({ url, name, explicit, default: isDefault }) =>
      [name, url, isDefault && "(default)", explicit && "(explicit)"].filter(Boolean).join(" "),
    ),
    "uv variables": variables(uv.environment),
    "app variables": variables(inspection.appEnvironment),
    requirements: inspection.requirements,
    constraints: [...(recipe.constraintsUrl ? [recipe.constraintsUrl] : []), ...inspection.constraints],
    locked: inspection.locked,
    files: inspection.files.map(({ path, size }) => `${path} (${formatSize(size)})`),
    assets: assets.map(({ name, length }) => `${name} (${formatSize(length)})`),
    verified: `the manifest's checksum${assets.length > 0 ? " and every asset's sha256" : ""}`,
  };
  const lines = Object.entries(rows).flatMap(([label, value]) =>
    [value || []].flat().map((line, index) => `${(index === 0 ? label : "").padEnd(15)}${line}`),
  );
  return lines.join("\n");
}
