import { UserError } from "../../common/errors.ts";
import { clearProgress } from "../../common/messages.ts";
import { appVariables } from "../app.ts";
import { scriptCommand } from "../install/command.ts";
import { ensureStartable } from "../lifecycle/ensure.ts";
import { environmentOf } from "../python/environment.ts";
import { handOver } from "../warm/handover.ts";
import { SELF_AND_COMMAND, type SelfCommand } from "./command.ts";

export const run: SelfCommand = {
  summary: "Run any script of the app's environment",
  scope: "found",
  flags: "any",
  usage: "SCRIPT ARGS...",
  async run(app, [name]) {
    const { manifest } = app;
    const hint = `write \`${manifest.name} ${manifest.selfCommand} run SCRIPT ARGS...\``;
    if (name === undefined) throw new UserError("there is no script to run", hint);
    const { app: running, generation } = await ensureStartable(app);
    const { words } = scriptCommand(manifest, environmentOf(generation), name, hint);
    const changes = await appVariables(running, generation);
    clearProgress();
    await handOver({ command: words, consumed: SELF_AND_COMMAND + 1, changes });
  },
};
