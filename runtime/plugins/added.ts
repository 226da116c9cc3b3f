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

// Which packages the user has added to what the publisher shipped.

const shippedList = ({ root }: VirtualEnvironment) => join(dirname(root), "shipped.json");

const versionsOf = (all: Installed[]) =>
  Object.fromEntries(all.map((each) => [normalizeName(each.name), each.version]));

/** To be called once an environment holds all that the publisher ships, and nothing else. */
export function recordShipped(environment: VirtualEnvironment): void {
  writeFileSync(shippedList(environment), JSON.stringify(versionsOf(allInstalled(environment.sitePackages))));
}

/** Each shipped package's version. Older launchers kept no list: there, packages older than the record count. */
export function shippedPackages(environment: VirtualEnvironment): Record<string, string> {
  const recorded = readJson<Record<string, string>>(shippedList(environment));
  const builtAt = fileStatus(join(dirname(environment.root), RECORD_FILE))?.modified ?? Infinity;
  const isShipped = ({ folder }: Installed) => Math.floor(statSync(folder).mtimeMs) <= builtAt;
  return recorded ?? versionsOf(allInstalled(environment.sitePackages).filter(isShipped));
}

/** PEP 610. */
interface DirectUrl {
  url: string;
  subdirectory?: string;
  vcs_info?: { vcs: string; commit_id: string };
  dir_info?: { editable?: boolean };
}

export const directUrlOf = ({ folder }: Installed) => readJson<DirectUrl>(join(folder, "direct_url.json"));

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

/** The plugins that the user wants: those in the current environment, and those that it has lost or never got. */
export function wantedPlugins({ current, previous }: StateDraft): Plugin[] {
  const present = addedPackages(environmentOf(current));
  // If the environment is whole and its plugins were recorded, a plugin that is gone was removed on purpose.
  const mayHaveLostSome = !current.plugins || !hasEssentials(current);
  const absent = (current.plugins ?? previous?.plugins ?? [])
    .filter(({ name, problem }) => (problem || mayHaveLostSome) && !present.some((each) => each.name === name))
    .map((plugin) => ({ problem: "it is not installed in this version", ...plugin }));
  return [...present, ...absent];
}

/** Lets a warm start see by one `stat` whether anything is added later. */
export function markPackagesSeen({ sitePackages }: VirtualEnvironment): void {
  bestEffort(() => {
    // Python would make this folder at the first start, and so change the time.
    mkdirSync(join(sitePackages, "__pycache__"), { recursive: true });
    utimesSync(sitePackages, PACKAGES_SEEN_SECONDS, PACKAGES_SEEN_SECONDS);
  });
}

/** The current generation, with its plugins as they are now. Those in `dismissed` are not tried again. */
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
