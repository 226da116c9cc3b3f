import { quietly } from "../../common/events.ts";
import { say, summarize } from "../../common/messages.ts";
import { DownloadError } from "../../common/network/http.ts";
import { sameVersion } from "../../common/python/version.ts";
import { UvError } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import { channelOf } from "../channels/choose.ts";
import { describeMove, describeVersion, productOf } from "../labels.ts";
import { updateTo } from "../lifecycle/actions.ts";
import type { Ready } from "../lifecycle/ensure.ts";
import { recordCheck } from "../lifecycle/publishing.ts";
import { hasJustFailed } from "../store/failures.ts";
import { withLockIfFree, writeState } from "../store/writing.ts";
import { isIntact, readState, type StateDraft } from "../warm/state.ts";

/** Leaves room to start and to give up within two seconds. */
const CHECK_DEADLINE_MS = 1900;

function isWanted(state: StateDraft, version: string): boolean {
  const passedOver = [state.current.version, ...(state.declined ?? [])];
  return !passedOver.some((each) => sameVersion(each, version)) && !hasJustFailed(state, version);
}

/** Needs the lock. */
async function moveTo(app: App, version: string): Promise<void> {
  const { layout, manifest } = app;
  const state = readState(layout.state);
  if (state && isWanted(state, version)) {
    await updateTo(app, state, version);
    say(`Updated ${productOf(manifest)} ${describeMove(state.current.version, version)}`);
  } else if (state && sameVersion(version, state.current.version))
    await writeState(layout, { ...state, declined: undefined });
}

/** Checks, updates where it should, and returns what to run. Nothing here may stop the app from starting. */
export async function updateAutomatically({ app, state }: Ready): Promise<StateDraft> {
  const name = productOf(app.manifest);
  let version: string | undefined;
  recordCheck(app);
  try {
    await quietly(async () => {
      const offer = await channelOf(app).offer({
        installed: state.current,
        isAutomatic: true,
        deadlineMs: CHECK_DEADLINE_MS,
      });
      version = offer.version;
      if (offer.version === undefined) return;
      // Once the publisher announces the version that the user went back to, the rollback has served its purpose.
      const endsRollback = state.declined && sameVersion(offer.version, state.current.version);
      if (endsRollback || isWanted(state, offer.version))
        await withLockIfFree(app.layout, () => moveTo(app, offer.version));
    });
  } catch (error) {
    const failure = version ? `cannot update ${name} to ${describeVersion(version)}` : `cannot check for a new ${name}`;
    say(`warning: ${failure}, so ${describeVersion(state.current.version)} runs: ${summarize(error)}`);
    // The check had no time for the system's store. The next one finds it saved.
    if (error instanceof UvError ? error.isUntrusted : error instanceof DownloadError && error.facts.isUntrusted)
      app.network.widenTrust(true);
  }
  // Another process may have updated meanwhile, and swept the generation that we began with.
  const latest = readState(app.layout.state);
  return latest && isIntact(latest.current, app.layout) ? latest : state;
}
