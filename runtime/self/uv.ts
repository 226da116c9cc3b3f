import { dirname, join } from "node:path";
import { clearProgress } from "../../common/messages.ts";
import { ensureUv } from "../install/ensure.ts";
import { openUv } from "../uv/open.ts";
import { handOver } from "../warm/handover.ts";
import { readState } from "../warm/state.ts";
import { SELF_AND_COMMAND, type SelfCommand } from "./command.ts";

export const uv: SelfCommand = {
  summary: "Run the app's own uv",
  flags: "any",
  async run(app) {
    // The app is not installed first: this is the command for finding out why it cannot be.
    await ensureUv(app);
    const { path, environment } = await openUv(app);
    const root = readState(app.layout.state)?.current.environment;
    const tool = root ?? join(app.layout.tools, "none", "app");
    const own = { UV_TOOL_DIR: dirname(tool), UV_TOOL_BIN_DIR: join(tool, "tool-bin"), VIRTUAL_ENV: root };
    const unset = Object.keys(process.env).filter(
      (name) => !(name in environment || name.toUpperCase() in environment),
    );
    const changed = Object.entries(environment).filter(([name, value]) => process.env[name] !== value);
    const changes = { ...Object.fromEntries([...unset.map((name) => [name, undefined]), ...changed]), ...own };
    clearProgress();
    await handOver({ command: [path], consumed: SELF_AND_COMMAND, changes });
  },
};
