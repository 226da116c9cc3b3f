import { lstatSync, readlinkSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { warn } from "../../common/events.ts";
import { isLink, publish } from "../../common/files.ts";
import { findInstalled, installedPaths } from "../../common/python/metadata.ts";
import type { App } from "../app.ts";
import { environmentOf } from "../python/environment.ts";
import { currentEnvironment } from "../store/cleanup/forwarding.ts";
import { recordLinks } from "../store/links.ts";
import type { Layout } from "../warm/layout.ts";
import type { Generation } from "../warm/state.ts";

/** Where wheels put man pages and shell completions, and where each is looked for in a data folder. */
const PLACES: [inEnvironment: RegExp, inDataFolder: string][] = [
  [/^(?:share\/)?(man\/(?:[\w@-][\w@.-]*\/)?man\w+\/[^/]+)$/, "$1"],
  [/^(?:share\/bash-completion\/completions|etc\/bash_completion\.d)\/([^/]+)$/, "bash-completion/completions/$1"],
  [/^share\/zsh\/(?:site-functions|vendor-completions)\/([^/]+)$/, "zsh/site-functions/$1"],
  [/^(?:share|etc)\/fish\/(?:vendor_completions\.d|completions)\/([^/]+)$/, "fish/vendor_completions.d/$1"],
];

/**
 * Links the man pages and completions of the app's own wheel into a data folder, and returns the links. They follow
 * updates. Needs the lock of `own`, which lists them for removal.
 */
export async function linkManuals(
  { layout, manifest }: App,
  own: Layout,
  current: Generation,
  folder: string,
): Promise<string[]> {
  const { root, sitePackages } = environmentOf(current);
  const installed = findInstalled(sitePackages, manifest.recipe.distribution ?? "");
  const files = (installed ? installedPaths(installed) : []).map((path) => relative(root, join(sitePackages, path)));
  const linked: string[] = [];
  for (const file of files) {
    const place = PLACES.find(([pattern]) => pattern.test(file));
    if (!place) continue;
    const path = join(folder, file.replace(...place));
    // Another build of the app has another identifier, which begins with the same name.
    const isOurs = isLink(path) && readlinkSync(path).match(/\/([^/]+)-[0-9a-f]{12}\//)?.[1] === manifest.name;
    if (!isOurs && lstatSync(path, { throwIfNoEntry: false })) {
      warn(`${path} belongs to something else, and stayed`);
      continue;
    }
    const target = join(currentEnvironment(layout, current), file);
    await recordLinks(own, { [path]: target });
    await publish(path, (draft) => symlinkSync(target, draft));
    linked.push(path);
  }
  return linked;
}
