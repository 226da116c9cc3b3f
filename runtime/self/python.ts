import { clearProgress } from "../../common/messages.ts";
import { appVariables } from "../app.ts";
import { ensureStartable } from "../lifecycle/ensure.ts";
import { handOver } from "../warm/handover.ts";
import { SELF_AND_COMMAND, type SelfCommand } from "./command.ts";

export const python: SelfCommand = {
  summary: "Run the app's Python, with the app's packages",
  scope: "found",
  flags: "any",
  async run(app) {
    const { app: running, generation } = await ensureStartable(app);
    const changes = await appVariables(running, generation);
    clearProgress();
    await handOver({
      command: [generation.python],
      consumed: SELF_AND_COMMAND,
      changes,
    });
  },
};
