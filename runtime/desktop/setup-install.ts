import { basename, dirname } from "node:path";
import { logFailure } from "../../common/best-effort.ts";
import { step, warn } from "../../common/events.ts";
import { rename } from "../../common/files.ts";
import { summarize } from "../../common/messages.ts";
import { appOf, type App } from "../app.ts";
import { channelOf } from "../channels/choose.ts";
import { openBuildTools } from "../install/generation.ts";
import { installFirst, repair, updateTo, versionsToDecline } from "../lifecycle/actions.ts";
import { switchTo } from "../lifecycle/publishing.ts";
import { usableGeneration } from "../lifecycle/usable.ts";
import { replacingPythons } from "../python/managed.ts";
import { update } from "../self/update.ts";
import { CODE, takeInventory } from "../store/app-files/inventory.ts";
import { setAsideKey } from "../store/app-files/plan.ts";
import { tryLstat } from "../store/app-files/raw-names.ts";
import { completeTrees, pathOf } from "../store/app-files/tree.ts";
import { managedPythons } from "../store/cleanup/sweep.ts";
import { generationFolders, recoverState } from "../store/generations.ts";
import { generationsInUse } from "../store/in-use.ts";
import { digestOf } from "../store/records/payloads.ts";
import { FailedCheck } from "../store/records/updates.ts";
import { withLock } from "../store/writing.ts";
import type { Generation, StateDraft } from "../warm/state.ts";

// What the setup program does to the app's installation: a first install, a change of version, or a repair.

/** Damaged code would count as a file that the app has changed, and would replace its repaired copy. */
function setChangedCodeAside({ environment }: Generation): void {
  for (const tree of completeTrees([dirname(environment)]).map(takeInventory)) {
    for (const { key, path } of tree.appFiles.filter((each) => tree.shipped.has(each.key) && CODE.test(each.key))) {
      let count = 1;
      while (tryLstat(pathOf(tree, setAsideKey(key, count)))) count++;
      rename(path, pathOf(tree, setAsideKey(key, count)));
      warn(`\`${basename(key)}\` is restored; the changed one is kept as \`${basename(setAsideKey(key, count))}\``);
    }
  }
}

/** Any file may be damaged, so the installed version is built again. Unlike `--force`, this keeps plugins and settings. */
async function rebuild(app: App, state: StateDraft): Promise<unknown> {
  const { layout, manifest } = app;
  if (!(await usableGeneration(app, state.current))) return repair(app, state, "repair");
  step(`Repairing ${manifest.name}`, "repair");
  const isIdle = async () => (await generationsInUse(generationFolders(layout))).length === 0;
  if (managedPythons(layout).length > 0 && (await isIdle()))
    await replacingPythons(layout, "all", () => openBuildTools(app)).catch(logFailure);
  const current = await channelOf(app).install("repair", state.current.version);
  if (await isIdle()) setChangedCodeAside(state.current);
  return switchTo(app, { ...state, current });
}

/** With `app.origin`, a first install is checked against that installation, as an update is. */
export async function installForSetup(app: App, choice?: "keep the newer version" | "downgrade"): Promise<void> {
  const { release, releaseVersion: version, recipe } = app.executable.manifest;
  const wasInstalled = await withLock(app, async () => {
    const before = recoverState(app.layout);
    const state = before ?? (await installFirst(app, app.origin ? "update" : "first"));
    const installed = await appOf(app, state.current);
    if (release && digestOf(state.current) !== release.digest && choice !== "keep the newer version") {
      step(`Installing ${app.manifest.name} ${version}`, "update");
      const declined = choice && versionsToDecline(app, state, version);
      await updateTo(installed, state, { version, digest: release.digest }, { declined });
    } else if (before) await rebuild(installed, state);
    return !!before;
  });
  // An app that follows an index keeps its identifier when rebuilt, so its upgrade comes from the index.
  if (wasInstalled && recipe.remote && !release)
    await Promise.resolve(update.run(app, [])).catch((error: unknown) =>
      error instanceof FailedCheck ? Promise.reject(error) : warn(summarize(error)),
    );
}
