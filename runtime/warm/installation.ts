import { ANOTHER_HOME, UserError } from "../../common/errors.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { callersHome, ownHome, type Home } from "./home.ts";
import { ACCESS, noHome, type Layout } from "./layout.ts";
import { isRoot, machineFolder, machineLayout, partWritableByOthers } from "./machine-wide.ts";
import { ownership } from "./quick-files.ts";
import { installationIn } from "./release.ts";
import { readState, type State } from "./state.ts";

export interface Found {
  layout: Layout;
  /** Undefined where nothing is installed, or the state is damaged. */
  state: State | undefined;
  /** The installation that this user may write. Undefined where they have no home. */
  own: Layout | undefined;
  /** The part of a machine-wide installation for which it was not trusted. */
  distrusted?: string;
}

function layoutIfAny(home: Home, manifest: Manifest): Layout | undefined {
  return (home.chosen ?? home.data ?? home.home) === undefined ? undefined : installationIn(home, manifest);
}

/** Under `sudo -E`, older launchers installed into the calling user's home. Such an installation still runs. */
function installationInForeignHome(given: Home, own: Layout | undefined, manifest: Manifest): Found | undefined {
  const layout = layoutIfAny(given, manifest);
  const state = layout && ownership(layout.state)?.owner === process.geteuid?.() ? readState(layout.state) : undefined;
  return (
    layout && state && { layout: { ...layout, ...ACCESS.foreignHome, lastCheck: own?.lastCheck ?? "" }, state, own }
  );
}

/** The user's own installation; failing that, one that they left in another's home; failing that, the machine's. */
export function findInstallation(manifest: Manifest): Found {
  const given = callersHome();
  const home = ownHome(given);
  let own = layoutIfAny(home, manifest);
  let state = own && readState(own.state);
  // `UVBOX_HOME` may name the machine-wide folder.
  const chosenForAll = state?.current.shared ? home.chosen : undefined;
  if (chosenForAll !== undefined) {
    own = layoutIfAny({ ...home, chosen: undefined }, manifest);
    state = own && readState(own.state);
  }
  if (own && state) return { layout: own, state, own };
  const left = home === given ? undefined : installationInForeignHome(given, own, manifest);
  if (left) return left;
  const machine = machineLayout(chosenForAll ?? machineFolder(), manifest);
  const shared = home.chosen === chosenForAll ? readState(machine.state) : undefined;
  const distrusted = shared && partWritableByOthers(machine, shared.current);
  if (shared && !distrusted)
    return { layout: isRoot() ? machine : { ...machine, ...ACCESS.machineReadOnly }, state: shared, own };
  if (own) return { layout: own, state: undefined, own, distrusted };
  throw distrusted ? new UserError(whyDistrusted(distrusted), ANOTHER_HOME) : noHome();
}

export function whyDistrusted(path: string): string {
  return `the installation for all users is not trusted, since others than root can write \`${path}\``;
}
