import type { Manifest } from "../../common/payload/manifest.ts";
import type { Home } from "./home.ts";
import { layoutIn, under, type Layout } from "./layout.ts";
import { fileStatus, withFile } from "./quick-files.ts";
import type { StateDraft } from "./state.ts";

// All releases of an app share one installation, whichever of their executables is run.

/** Whether the executable carries a release that is to replace the installed one. */
export function supersedes({ release, releaseVersion }: Manifest, { current, declined }: StateDraft): boolean {
  const installed = current.release?.manifest.release;
  if (!release || !installed || release.digest === installed.digest) return false;
  return release.order >= installed.order && !declined?.includes(releaseVersion);
}

/** Beside the installations. It names the one in which the releases of a newer key go on. */
export function aliasPath(root: string, identifier: string): string {
  return under(root, `${identifier}.alias`);
}

/** The place of the executable's installation in a home. */
export function installationIn(home: Home, { identifier, release }: Manifest): Layout {
  const layout = layoutIn(home, identifier);
  if (!release || fileStatus(layout.state)) return layout;
  const alias = withFile(aliasPath(layout.root, identifier), (file) => new TextDecoder().decode(file.read(0, 256)));
  return alias && !/[\\/]/.test(alias) ? layoutIn(home, alias) : layout;
}
