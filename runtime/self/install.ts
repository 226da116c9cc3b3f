import { print } from "../../common/messages.ts";
import { installUnderLock, withLock } from "../install/ensure.ts";
import { labelOf } from "../labels.ts";
import type { SelfCommand } from "./command.ts";

export const install: SelfCommand = {
  summary: "Set the app up without running it",
  flags: ["--force"],
  async run(app, flags) {
    const { state, isNew } = await withLock(app, () => installUnderLock(app, { force: flags.includes("--force") }));
    const label = labelOf(app.manifest, state.current.version);
    print(isNew ? `Installed ${label}` : `${label} is already installed`);
  },
};
