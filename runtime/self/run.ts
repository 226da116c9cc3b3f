import { UserError } from "../../common/errors.ts";
import { clearProgress } from "../../common/messages.ts";
import { appVariables, type App } from "../app.ts";
import { scriptCommand } from "../install/command.ts";
import { ensureInstalled } from "../lifecycle/ensure.ts";
import { selectGeneration } from "../lifecycle/select-generation.ts";
import { environmentOf } from "../python/environment.ts";
import { handOver } from "../warm/handover.ts";
import type { Generation } from "../warm/state.ts";
import { SELF_AND_COMMAND, type SelfCommand } from "./command.ts";

/** Becomes a program of the app's environment, with the app's variables. */
async function runInApp(found: App, consumed: number, commandIn: (generation: Generation) => string[]) {
  const ready = await ensureInstalled(found);
  const { app, generation } = await selectGeneration(ready.app, ready.state.current);
  const [command, changes] = [commandIn(generation), await appVariables(app, generation)];
  clearProgress();
  return handOver({ command, consumed, changes });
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
