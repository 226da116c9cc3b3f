import { existsSync, rmdirSync } from "node:fs";
import { bestEffort } from "../../common/best-effort.ts";
import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { print } from "../../common/messages.ts";
import type { App } from "../app.ts";
import { removeMenuEntry } from "../integration/menu-entry.ts";
import { recordMissingFileLists } from "../lifecycle/first-start.ts";
import { listAppFiles } from "../store/app-files/inventory.ts";
import { finishMove } from "../store/app-files/move.ts";
import { completeTrees } from "../store/app-files/tree.ts";
import { emptyCache, removeInstallation } from "../store/cleanup/removal.ts";
import { generationFolders } from "../store/generations.ts";
import { generationsInUse } from "../store/in-use.ts";
import { removeLinks } from "../store/links.ts";
import { stopOrphanedWorkers } from "../store/locks/workers.ts";
import { installations } from "../store/other-builds.ts";
import { waitForLock } from "../store/writing.ts";
import { homeFromEnvironment } from "../warm/home.ts";
import { machineFolder, machineLayout } from "../warm/machine-wide.ts";
import { SYSTEM_FLAG, type SelfCommand } from "./command.ts";
import { listPaths, confirm } from "./output.ts";

export const KEEP_FILES_FLAG = "--keep-files";

/** Asks before the app's own files are deleted. With no terminal, they are deleted without asking. */
function confirmDeletion({ layout, manifest: { name, selfCommand } }: App): void {
  const files = listAppFiles(generationFolders(layout));
  if (files.length === 0) return;
  if (confirm(`${name} has written these files:${listPaths(files)}\nDelete them too?`, false) === false)
    throw new UserError(
      "nothing was removed",
      `\`${name} ${selfCommand} remove ${KEEP_FILES_FLAG}\` removes all else, and keeps these files for a later install`,
    );
}

export const removal: SelfCommand = {
  summary: "Delete everything that the app installed",
  scope: "own",
  flags: ["--yes", KEEP_FILES_FLAG, SYSTEM_FLAG],
  async run(app, flags) {
    const { layout, manifest, executable } = app;
    const { name } = manifest;
    const [isThere, keepsFiles] = [existsSync(layout.app), flags.includes(KEEP_FILES_FLAG)];
    if (!keepsFiles && !flags.includes("--yes")) confirmDeletion(app);
    if (isThere) {
      const unlock = await waitForLock(layout, name);
      if (process.platform === "win32" && (await generationsInUse(generationFolders(layout))).length > 0) {
        unlock();
        throw new UserError(`${name} is running, and Windows cannot delete its files`, "close it, then run this again");
      }
      await stopOrphanedWorkers(layout);
      for (const path of removeLinks(layout)) warn(`${path} is in use, and stays; delete it by hand`);
      if (keepsFiles) await recordMissingFileLists(app);
      if (keepsFiles) for (const tree of completeTrees(generationFolders(layout))) await finishMove(tree);
      const files = listAppFiles(generationFolders(layout));
      await removeInstallation(layout, unlock, keepsFiles);
      if (files.length > 0)
        print(`${keepsFiles ? "Kept" : "Removed"} the files that ${name} had written:${listPaths(files)}`);
    }
    await removeMenuEntry(executable.manifest);
    if (!installations(layout).some(({ state, scratch }) => existsSync(state) || existsSync(scratch))) {
      emptyCache(layout);
      if (!process.env.UVBOX_HOME && !layout.isPortable) bestEffort(() => rmdirSync(layout.root));
    }
    print(isThere ? `Removed ${name} from ${layout.app}` : `${name} is not installed`);
    const machine = machineLayout(homeFromEnvironment().chosen ?? machineFolder(), executable.manifest);
    if (existsSync(machine.state))
      print(`The installation for all users stays; root removes it with \`${SYSTEM_FLAG}\``);
  },
};
