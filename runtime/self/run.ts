import { dirname, join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { clearProgress } from "../../common/messages.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import type { Uv } from "../../common/uv/run.ts";
import { appVariables, writableApp, type App } from "../app.ts";
import { scriptCommand } from "../install/command.ts";
import { ensureInstalled } from "../lifecycle/ensure.ts";
import { refreshState } from "../lifecycle/publishing.ts";
import { selectGeneration } from "../lifecycle/select-generation.ts";
import { environmentOf } from "../python/environment.ts";
import { ensureUv } from "../uv.ts";
import { handOver, changedEnvironment, type EnvironmentChanges } from "../warm/handover.ts";
import { readState, type Generation } from "../warm/state.ts";
import { withUsualPort } from "../web/address.ts";
import type { SelfCommand } from "./command.ts";

// The commands that run another program: one of the app's scripts, its Python, or its uv.

/** How many arguments name a command: `self`, and the command's own name. */
const SELF_AND_COMMAND = 2;

/** Becomes a program of the app's environment, with the app's variables. */
async function runInApp(found: App, consumed: number, commandIn: (generation: Generation) => string[]) {
  const ready = await ensureInstalled(found);
  const { app, generation } = await selectGeneration(ready.app, ready.state.current);
  const [command, changes] = [commandIn(generation), await appVariables(app, generation)];
  clearProgress();
  return handOver({ command, consumed, changes: withUsualPort(app, changes) });
}

export const run: SelfCommand = {
  summary: "Run any script of the app's environment",
  scope: "found",
  flags: "any",
  usage: "SCRIPT ARGS...",
  async run(app, [name]) {
    const { manifest } = app;
    const hint = `write \`${manifest.name} ${manifest.selfCommand} run SCRIPT ARGS...\``;
    if (name === undefined) throw new UserError("there is no script to run", hint);
    await runInApp(app, SELF_AND_COMMAND + 1, (each) => scriptCommand(manifest, environmentOf(each), name, hint).words);
  },
};

export const python: SelfCommand = {
  summary: "Run the app's Python, with the app's packages",
  scope: "found",
  flags: "any",
  run: (app) => runInApp(app, SELF_AND_COMMAND, ({ python }) => [python]),
};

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
  const opened = await ensureUv(app);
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
    const opened = await ensureUv(app);
    const changes = uvVariables(app, opened, readState(found.layout.state)?.current.environment);
    clearProgress();
    await handOver({ command: [opened.path], consumed: SELF_AND_COMMAND, changes });
  },
};
