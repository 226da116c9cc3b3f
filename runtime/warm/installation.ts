import { WRITABLE_HOME_HINT, UserError } from "../../common/errors.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { homeFromEnvironment, effectiveHome, type Home } from "./home.ts";
import { ACCESS, noHomeError, type Layout } from "./layout.ts";
import { isRoot, machineFolder, machineLayout, findUntrustedPath } from "./machine-wide.ts";
import { dataFolderOf, folderOwner } from "./portable.ts";
import { ownership } from "./quick-files.ts";
import { installationIn } from "./release.ts";
import { readState, type State } from "./state.ts";

export interface FoundInstallation {
  layout: Layout;
  /** Undefined where nothing is installed, or the state is damaged. */
  state: State | undefined;
  /** The installation that this user may write. Undefined where they have no home. */
  own: Layout | undefined;
  /** Says why a folder that holds, or could hold, the installation was skipped. */
  warning?: string;
}

function tryLayout(home: Home, manifest: Manifest): Layout | undefined {
  return (home.chosen ?? home.data ?? home.home) === undefined ? undefined : installationIn(home, manifest);
}

/** Under `sudo -E`, older launchers installed into the calling user's home. Such an installation still runs. */
function installationInForeignHome(
  given: Home,
  own: Layout | undefined,
  manifest: Manifest,
): FoundInstallation | undefined {
  const layout = tryLayout(given, manifest);
  const state = layout && ownership(layout.state)?.owner === process.geteuid?.() ? readState(layout.state) : undefined;
  return (
    layout && state && { layout: { ...layout, ...ACCESS.foreignHome, lastCheck: own?.lastCheck ?? "" }, state, own }
  );
}

/** The installation that runs when the executable at this path is started. `UVBOX_HOME` wins over `NAME-data`. */
export function findInstallation(manifest: Manifest, executable = process.execPath): FoundInstallation {
  const [given, data] = [homeFromEnvironment(), dataFolderOf(executable, manifest.name)];
  const owner = given.chosen === undefined ? folderOwner(data) : undefined;
  if (owner === "user") {
    const layout = installationIn({ chosen: data, isPortable: true }, manifest);
    return { layout, state: readState(layout.state), own: layout };
  }
  const found = findInHome(given, manifest);
  return owner && !found.state
    ? { ...found, warning: `\`${data}\` belongs to another user, so it is not used` }
    : found;
}

/** Looks for the user's own installation, then for theirs in another user's home, then for the machine-wide one. */
function findInHome(given: Home, manifest: Manifest): FoundInstallation {
  const home = effectiveHome(given);
  let own = tryLayout(home, manifest);
  let state = own && readState(own.state);
  // `UVBOX_HOME` may name the machine-wide folder.
  const chosenForAll = state?.current.shared ? home.chosen : undefined;
  if (chosenForAll !== undefined) {
    own = tryLayout({ ...home, chosen: undefined }, manifest);
    state = own && readState(own.state);
  }
  if (own && state) return { layout: own, state, own };
  const inForeignHome = home === given ? undefined : installationInForeignHome(given, own, manifest);
  if (inForeignHome) return inForeignHome;
  const machine = machineLayout(chosenForAll ?? machineFolder(), manifest);
  const shared = home.chosen === chosenForAll ? readState(machine.state) : undefined;
  const untrustedPath = shared && findUntrustedPath(machine, shared.current);
  if (shared && !untrustedPath)
    return { layout: isRoot() ? machine : { ...machine, ...ACCESS.machineReadOnly }, state: shared, own };
  const warning =
    untrustedPath &&
    `the installation for all users is not trusted, since others than root can write \`${untrustedPath}\``;
  if (own) return { layout: own, state: undefined, own, warning };
  throw warning ? new UserError(warning, WRITABLE_HOME_HINT) : noHomeError();
}
