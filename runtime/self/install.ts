import { makePrivateFolder } from "../../common/files.ts";
import { print } from "../../common/messages.ts";
import { appOf, type App } from "../app.ts";
import { labelOf } from "../labels.ts";
import { installUnderLock } from "../lifecycle/ensure.ts";
import { acquireAppFiles, withFilesLock } from "../lifecycle/first-start.ts";
import { switchTo } from "../lifecycle/publishing.ts";
import { describePlugins, wantedPlugins } from "../plugins/added.ts";
import { withPlugins } from "../plugins/restore.ts";
import { compileBytecode } from "../python/bytecode.ts";
import { environmentOf } from "../python/environment.ts";
import { recoverState } from "../store/generations.ts";
import { withLock } from "../store/writing.ts";
import type { StateDraft } from "../warm/state.ts";
import { SYSTEM_FLAG, type SelfCommand } from "./command.ts";
import { printPendingUpdate } from "./output.ts";

/** Does the work that a start would postpone: restores missing plugins, compiles bytecode, moves the app's files. */
async function finish(app: App, state: StateDraft, isNew: boolean): Promise<void> {
  const current = isNew ? state.current : await withPlugins(app, state.current, state);
  if (!isNew || !current.compiled) await compileBytecode(app, environmentOf(current));
  const installed = await appOf(app, current);
  await withFilesLock(installed, current, () => acquireAppFiles(installed, current));
  await switchTo(app, { ...state, current: { ...current, compiled: true } });
}

export const install: SelfCommand = {
  summary: "Set the app up without running it",
  scope: "own",
  flags: ["--force", SYSTEM_FLAG],
  async run(app, flags) {
    const force = flags.includes("--force");
    await withLock(app, async () => {
      const before = recoverState(app.layout);
      const dropped = before && force ? wantedPlugins(before) : [];
      const { state, action } = await installUnderLock(app, before && { ...before, failed: undefined }, force);
      const isNew = action !== "run";
      makePrivateFolder(app.layout.scratch);
      await finish(app, state, isNew);
      const label = labelOf(app.manifest, state.current.version);
      print(isNew ? `Installed ${label}` : `${label} is already installed`);
      await printPendingUpdate(app);
      if (dropped.length > 0) print(`Removed what had been added: ${describePlugins(dropped)}`);
    });
  },
};
