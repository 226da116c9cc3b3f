import { callersHome, ownHome } from "./home.ts";
import { layoutIn, type Layout } from "./layout.ts";
import { ownership } from "./quick-files.ts";
import { readState, type State } from "./state.ts";

export interface Found {
  layout: Layout;
  /** Undefined where nothing is installed, or the state is damaged. */
  state: State | undefined;
}

/** The user's own installation; failing that, one that this account once made in another user's home. */
export function findInstallation(identifier: string): Found {
  const given = callersHome();
  const home = ownHome(given);
  const layout = layoutIn(home, identifier);
  const state = readState(layout.state);
  if (state || home === given || given.home === undefined) return { layout, state };
  const left = layoutIn(given, identifier);
  const earlier = ownership(left.state)?.owner === process.geteuid?.() ? readState(left.state) : undefined;
  return earlier
    ? { layout: { ...left, isBorrowed: true, lastCheck: layout.lastCheck }, state: earlier }
    : { layout, state };
}
