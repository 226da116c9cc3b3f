import { clearProgress } from "../../common/messages.ts";
import { appVariables } from "../app.ts";
import { ensureInstalled } from "../lifecycle/ensure.ts";
import { handOver } from "../warm/handover.ts";
import { SELF_AND_COMMAND, type SelfCommand } from "./command.ts";

export const python: SelfCommand = {
  summary: "Run the app's Python, with the app's packages",
  scope: "found",
  flags: "any",
  async run(app) {
    const { app: running, state } = await ensureInstalled(app);
    const changes = await appVariables(running, state.current);
    clearProgress();
    await handOver({
      command: [state.current.python],
      consumed: SELF_AND_COMMAND,
      changes,
    });
  },
};
