import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bestEffort, orUndefined } from "../../common/best-effort.ts";
import type { App } from "../app.ts";
import { describeVersion } from "../labels.ts";
import { recoverState } from "../store/generations.ts";
import { withLock } from "../store/writing.ts";
import { readState, type Generation, type StateDraft } from "../warm/state.ts";
import type { Recovery } from "../window/screen.ts";
import { repair, rollBack } from "./actions.ts";
import { usablePrevious } from "./usable.ts";

/** Holds the last version that ran well. */
const RAN_WELL = "ran-well";

/** What the user can do about a crash of this generation. Undefined in an installation that they may not change. */
export function recoveryFor(app: App, { id, version }: Generation): Recovery | undefined {
  const { layout } = app;
  if (!layout.isWritable) return undefined;
  const record = join(layout.app, RAN_WELL);
  const hasRunWell = () => orUndefined(() => readFileSync(record, "utf8")) === version;
  // An update may have replaced the generation while the dialog was open. The next start then simply runs that.
  const whileCurrent = (act: (state: StateDraft) => Promise<unknown>) =>
    withLock(app, async () => {
      const state = recoverState(layout);
      if (state?.current.id === id) await act(state);
    });
  const goBack = async (state: StateDraft) => {
    const previous = await usablePrevious(app, state);
    if (previous) await rollBack(app, state, previous);
  };
  return {
    recordGoodRun: () => bestEffort(() => hasRunWell() || writeFileSync(record, version)),
    repair: () => whileCurrent((state) => repair(app, state, "repair")),
    async wayBack() {
      const state = readState(layout.state);
      const previous = state?.current.id === id && !hasRunWell() && (await usablePrevious(app, state));
      // After a rollback, the previous version is the one that the user has left.
      if (!previous || previous.version === version || state.declined?.includes(previous.version)) return undefined;
      return { version: describeVersion(previous.version), go: () => whileCurrent(goBack) };
    },
  };
}
