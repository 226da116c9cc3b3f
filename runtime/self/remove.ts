import { existsSync, rmdirSync } from "node:fs";
import { bestEffort } from "../../common/best-effort.ts";
import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { print } from "../../common/messages.ts";
import { removeMenuEntry } from "../integration/menu-entry.ts";
import { filesOnlyIn } from "../store/app-files/receipts.ts";
import { generationFolders } from "../store/generations.ts";
import { generationsInUse } from "../store/in-use.ts";
import { removeLinks } from "../store/links.ts";
import { installations } from "../store/other-builds.ts";
import { emptyCache, removeInstallation } from "../store/removal.ts";
import { stopOrphanedWorkers } from "../store/workers.ts";
import { waitForLock } from "../store/writing.ts";
import { callersHome } from "../warm/home.ts";
import { machineFolder, machineLayout } from "../warm/machine-wide.ts";
import type { SelfCommand } from "./command.ts";
import { listPaths } from "./facts.ts";
import { SYSTEM_FLAG } from "./scope.ts";

export const removal: SelfCommand = {
  summary: "Delete everything that the app installed",
  scope: "own",
  flags: [SYSTEM_FLAG],
  async run({ layout, manifest, executable }) {
    const { name } = manifest;
    const isThere = existsSync(layout.app);
    if (isThere) {
      const release = await waitForLock(layout, name);
      if (process.platform === "win32" && (await generationsInUse(generationFolders(layout))).length > 0) {
        throw new UserError(`${name} is running, and Windows cannot delete its files`, "close it, then run this again");
      }
      await stopOrphanedWorkers(layout);
      for (const path of removeLinks(layout)) warn(`${path} is in use, and stays; delete it by hand`);
      const files = filesOnlyIn(generationFolders(layout));
      removeInstallation(layout, release);
      if (files.length > 0) print(`Removed the files that ${name} had written:${listPaths(files)}`);
    }
    removeMenuEntry(executable.manifest);
    if (installations(layout).length === 0) {
      emptyCache(layout);
      if (!process.env.UVBOX_HOME) bestEffort(() => rmdirSync(layout.root));
    }
    print(isThere ? `Removed ${name} from ${layout.app}` : `${name} is not installed`);
    const machine = machineLayout(callersHome().chosen ?? machineFolder(), executable.manifest);
    if (existsSync(machine.state))
      print(`The installation for all users stays; root removes it with \`${SYSTEM_FLAG}\``);
  },
};
