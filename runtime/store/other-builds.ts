import { existsSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { isFile, listFolder, publishText, readJson } from "../../common/files.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { layoutUnder, type Layout } from "../warm/layout.ts";
import { fileStatus } from "../warm/quick-files.ts";
import { STARTED } from "../warm/stale-state.ts";
import { readState, type State } from "../warm/state.ts";

// A rebuilt executable has a new identifier, and so an installation of its own.

/** What shows that two installations belong to the same app. */
interface BuildIdentity {
  id?: string;
  /** The paths that its executables have run from. */
  paths: string[];
}

const MAX_RECORDED_PATHS = 20;

export const identityFile = (layout: Layout) => join(layout.app, "executables.json");

export function readIdentity(layout: Layout): BuildIdentity {
  const { id, paths } = readJson<Partial<BuildIdentity>>(identityFile(layout)) ?? {};
  return { id, paths: Array.isArray(paths) ? paths : [] };
}

function ownIdentity(layout: Layout, { appId }: Manifest): BuildIdentity {
  const others = readIdentity(layout).paths.filter((path) => path !== process.execPath);
  return { id: appId, paths: [process.execPath, ...others].slice(0, MAX_RECORDED_PATHS) };
}

/** Records this executable's path. Returns the paths of all that have run this installation, this one first. */
export async function recordExecutable(layout: Layout, manifest: Manifest): Promise<string[]> {
  const identity = ownIdentity(layout, manifest);
  await publishText(identityFile(layout), JSON.stringify(identity));
  return identity.paths;
}

/** The installations in the same folder as this one, finished or not, this one included. */
export function installations(layout: Layout): Layout[] {
  const names = listFolder(layout.root).filter((name) => /-[0-9a-f]{12}$/.test(name));
  return names.map((name) => layoutUnder(layout, name)).filter(({ lock }) => existsSync(lock));
}

const appNameOf = ({ app }: Layout) =>
  basename(app)
    .replace(/-[0-9a-f]+$/, "")
    .toLowerCase();

/** Other builds of this app. If both have an `[app] id`, that decides; otherwise the name and a path must match. */
export function relatedBuilds(layout: Layout, manifest: Manifest): Layout[] {
  const family = [ownIdentity(layout, manifest)];
  const candidates = installations(layout).filter(({ app }) => basename(app) !== basename(layout.app));
  const others = new Map(candidates.map((other) => [other, readIdentity(other)]));
  const related: Layout[] = [];
  for (const member of family) {
    for (const [other, identity] of others) {
      const id = family.find((each) => each.id)?.id;
      // A portable executable may have had any path.
      const sharesPath = layout.isPortable || identity.paths.some((path) => member.paths.includes(path));
      if (id && identity.id ? id !== identity.id : !sharesPath || appNameOf(other) !== appNameOf(layout)) continue;
      family.push(identity);
      related.push(other);
      others.delete(other);
    }
  }
  return related;
}

/** The state of the related build that ran last. A first install takes over its plugins. */
export function replacedState(layout: Layout, manifest: Manifest): State | undefined {
  const states = relatedBuilds(layout, manifest).flatMap((other) => {
    const state = readState(other.state);
    return state ? { state, startedAt: fileStatus(join(other.tools, state.current.id, STARTED))?.modified ?? 0 } : [];
  });
  return states.sort((one, other) => other.startedAt - one.startedAt)[0]?.state;
}

/** Installations of the same script and package that were made before this one, the Go uvbox's included. */
export function olderBuilds(layout: Layout, manifest: Manifest): Layout[] {
  const prefix = manifest.identifier.replace(/[0-9a-f]+$/, "");
  const environmentName = manifest.recipe.distribution ?? "app";
  // The lock file is never written, so its time is the installation's creation time.
  const createdAt = (each: Layout) => statSync(each.lock, { throwIfNoEntry: false })?.mtimeMs;
  const ours = isFile(layout.state) ? (createdAt(layout) ?? Infinity) : Infinity;
  return listFolder(layout.root)
    .filter((name) => name !== basename(layout.app) && name.startsWith(prefix))
    .filter((name) => /^([0-9a-f]{12}|[0-9a-f]{40})$/.test(name.slice(prefix.length)))
    .map((name) => layoutUnder(layout, name))
    .filter((other) => {
      const environment = readState(other.state)?.current.environment;
      const isSameApp = environment
        ? basename(environment) === environmentName
        : existsSync(join(other.tools, environmentName));
      return isSameApp && (createdAt(other) ?? 0) < ours;
    });
}
