import { mkdirSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { bestEffort } from "../../common/best-effort.ts";
import { readJson } from "../../common/files.ts";
import { allInstalled, type Installed } from "../../common/python/metadata.ts";
import { nameIn, normalizeName } from "../../common/python/requirement.ts";
import { environmentOf, type VirtualEnvironment } from "../python/environment.ts";
import { RECORD_FILE } from "../store/generations.ts";
import { fileStatus } from "../warm/quick-files.ts";
import { PACKAGES_SEEN_SECONDS } from "../warm/stale-state.ts";
import { hasEssentials, type Generation, type Plugin, type StateDraft } from "../warm/state.ts";

// Finds the plugins: the packages that the user has added to those that the publisher shipped.

const shippedList = ({ root }: VirtualEnvironment) => join(dirname(root), "shipped.json");

const versionsOf = (all: Installed[]) =>
  Object.fromEntries(all.map((each) => [normalizeName(each.name), each.version]));

/** Records the environment's packages as the publisher's. Call it after installing the app, and before any plugin. */
export function recordShipped(environment: VirtualEnvironment): void {
  writeFileSync(shippedList(environment), JSON.stringify(versionsOf(allInstalled(environment.sitePackages))));
}

/** Each shipped package's version. If an older launcher wrote no list, packages older than the generation count. */
export function shippedPackages(environment: VirtualEnvironment): Record<string, string> {
  const recorded = readJson<Record<string, string>>(shippedList(environment));
  const builtAt = fileStatus(join(dirname(environment.root), RECORD_FILE))?.modified ?? Infinity;
  const isShipped = ({ folder }: Installed) => Math.floor(statSync(folder).mtimeMs) <= builtAt;
  return recorded ?? versionsOf(allInstalled(environment.sitePackages).filter(isShipped));
}

/** `direct_url.json` (PEP 610), which says where a package came from if that was not an index. */
interface DirectUrl {
  url: string;
  subdirectory?: string;
  vcs_info?: { vcs: string; commit_id: string };
  dir_info?: { editable?: boolean };
}

export const directUrlOf = ({ folder }: Installed) => readJson<DirectUrl>(join(folder, "direct_url.json"));

/** The requirement that installs the package again from its URL. Undefined if it came from an index. */
function sourceOf(installed: Installed): string | undefined {
  const { url, subdirectory, vcs_info: vcs, dir_info: folder } = directUrlOf(installed) ?? {};
  if (!url || /\s/.test(url)) return undefined;
  const address =
    (vcs ? `${vcs.vcs}+${url}@${vcs.commit_id}` : url) + (subdirectory ? `#subdirectory=${subdirectory}` : "");
  return folder?.editable ? `-e ${address}` : `${installed.name} @ ${address}`;
}

/** The packages that the user has installed, without their dependencies. */
export function addedPackages(environment: VirtualEnvironment): Plugin[] {
  const shipped = shippedPackages(environment);
  const all = allInstalled(environment.sitePackages);
  const added = all.filter(({ name }) => !Object.hasOwn(shipped, normalizeName(name)));
  const needs = ({ requirements }: Installed) => requirements.filter((line) => !/;.*\bextra\b/.test(line)).map(nameIn);
  const isNeeded = (name: string, own: string[]) =>
    all.some((other) => needs(other).includes(name) && !own.includes(normalizeName(other.name)));
  return added
    .filter((each) => directUrlOf(each) || !isNeeded(normalizeName(each.name), needs(each)))
    .map((each) => ({ name: normalizeName(each.name), version: each.version, source: sourceOf(each) }));
}

/** The plugins in the current environment, and those that are missing from it through damage or a failed install. */
export function wantedPlugins({ current, previous }: StateDraft): Plugin[] {
  const present = addedPackages(environmentOf(current));
  // If the environment is undamaged and its plugins were recorded, a missing plugin was removed on purpose.
  const mayHaveLostSome = !current.plugins || !hasEssentials(current);
  const absent = (current.plugins ?? previous?.plugins ?? [])
    .filter(({ name, problem }) => (problem || mayHaveLostSome) && !present.some((each) => each.name === name))
    .map((plugin) => ({ problem: "it is not installed in this version", ...plugin }));
  return [...present, ...absent];
}

/** Gives `site-packages` a fixed time, so that one `stat` tells a warm start whether packages have changed since. */
export function markPackagesSeen({ sitePackages }: VirtualEnvironment): void {
  bestEffort(() => {
    // Python would make this folder at the first start, and so change the time.
    mkdirSync(join(sitePackages, "__pycache__"), { recursive: true });
    utimesSync(sitePackages, PACKAGES_SEEN_SECONDS, PACKAGES_SEEN_SECONDS);
  });
}

/** The current generation with an up-to-date list of plugins. A missing plugin is dropped if it is in `dismissed`. */
export function withCurrentPlugins(state: StateDraft, dismissed: string[]): Generation {
  markPackagesSeen(environmentOf(state.current));
  const plugins = wantedPlugins(state).filter(({ name, problem }) => !problem || !dismissed.includes(name));
  return { ...state.current, plugins };
}

export function describePlugins(plugins: Plugin[]): string {
  return plugins
    .map(({ name, version, problem }) => `${name} ${version}${problem ? " (not installed)" : ""}`)
    .join(", ");
}
