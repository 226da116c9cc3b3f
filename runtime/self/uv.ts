import { dirname, join } from "node:path";
import { clearProgress } from "../../common/messages.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import type { Uv } from "../../common/uv/run.ts";
import { writableApp, type App } from "../app.ts";
import { ensureInstalled } from "../lifecycle/ensure.ts";
import { refreshState } from "../lifecycle/publishing.ts";
import { ensureUv, openUv } from "../uv/open.ts";
import { changedEnvironment, handOver, type EnvironmentChanges } from "../warm/handover.ts";
import { readState } from "../warm/state.ts";
import { SELF_AND_COMMAND, type SelfCommand } from "./command.ts";

function uvVariables({ layout }: App, { environment }: Uv, root: string | undefined): EnvironmentChanges {
  const tool = root ?? join(layout.tools, "none", "app");
  const own = { UV_TOOL_DIR: dirname(tool), UV_TOOL_BIN_DIR: join(tool, "tool-bin"), VIRTUAL_ENV: root };
  const unset = Object.keys(process.env).filter((name) => !(name in environment || name.toUpperCase() in environment));
  const changed = Object.entries(environment).filter(([name, value]) => process.env[name] !== value);
  return { ...Object.fromEntries([...unset.map((name) => [name, undefined]), ...changed]), ...own };
}

/** Runs uv as a child, so that the added packages are recorded at once and survive a later repair. */
async function changePackages(app: App, words: string[]): Promise<never> {
  const { current } = (await ensureInstalled(app)).state;
  await ensureUv(app);
  const opened = await openUv(app);
  const env = changedEnvironment(uvVariables(app, opened, current.environment));
  clearProgress();
  const code = await Bun.spawn([opened.path, ...words], { env, stdio: ["inherit", "inherit", "inherit"] }).exited;
  await refreshState(app, current, words.includes("uninstall") ? words.map(normalizeName) : []);
  return process.exit(code);
}

export const uv: SelfCommand = {
  summary: "Run the app's own uv",
  flags: "any",
  scope: "found",
  async run(found, words) {
    const app = writableApp(found);
    const [group, verb = ""] = words.filter((word) => !word.startsWith("-"));
    if (group === "pip" && ["install", "uninstall", "sync"].includes(verb)) return changePackages(app, words);
    // The app is not installed first: this is the command for finding out why it cannot be.
    await ensureUv(app);
    const opened = await openUv(app);
    const changes = uvVariables(app, opened, readState(found.layout.state)?.current.environment);
    clearProgress();
    await handOver({ command: [opened.path], consumed: SELF_AND_COMMAND, changes });
  },
};
