import { delimiter } from "node:path";
import { WRITABLE_HOME_HINT, UserError } from "../common/errors.ts";
import { clearProgress, debug, describeFailure, print, say } from "../common/messages.ts";
import type { Payload } from "../common/payload/format.ts";
import type { Manifest } from "../common/payload/manifest.ts";
import { killPrograms } from "../common/subprocess.ts";
import { suggest } from "../common/suggest.ts";
import { appVariables, openApp, type App } from "./app.ts";
import { labelOf } from "./labels.ts";
import { ensureInstalled } from "./lifecycle/ensure.ts";
import { describePendingUpdate, selectGeneration } from "./lifecycle/select-generation.ts";
import { runSelfCommand } from "./self/dispatch.ts";
import { discardUnfinished } from "./store/cleanup/sweep.ts";
import { lockedLayout } from "./store/writing.ts";
import { updateAutomatically, startOptions } from "./update/automatic.ts";
import { runUpdater } from "./update/updater.ts";
import { calledCommand, calledName } from "./warm/called-as.ts";
import { handOver, relaxUmask, resetSigchld } from "./warm/handover.ts";
import { ownPayload } from "./warm/quick-files.ts";
import { UPDATER_VARIABLE } from "./warm/schedule.ts";
import type { Generation } from "./warm/state.ts";
import { withUsualPort } from "./web/address.ts";
import type { Screen } from "./window/screen.ts";

// Handles every start but the warm one. It is a separate bundle, which main.ts loads only when needed.

/** Set where the user has no terminal to read, and is shown windows. */
let screen: Screen | undefined;

function cancel(): never {
  killPrograms();
  const layout = lockedLayout();
  if (layout) discardUnfinished(layout);
  process.exit(1);
}

/** Prints the usage or an error, when neither the executable's name nor the first argument names a command. */
function askForCommand(manifest: Manifest, { commands = {}, formerCommands, version }: Generation): never {
  const { name, selfCommand } = manifest;
  if (formerCommands?.includes(calledName()))
    throw new UserError(
      `${labelOf(manifest, version)} no longer has the command \`${calledName()}\``,
      `\`${name} ${selfCommand} link\` links the commands that it has`,
    );
  const [names, given] = [Object.keys(commands), process.argv[2]];
  if (given !== undefined && !["--help", "-h", "help"].includes(given))
    throw new UserError(`\`${given}\` is no command of ${name}`, suggest(given, names));
  const usage = [`Usage: ${name} COMMAND [ARGS...]`, "", ...names.map((each) => `  ${each}`)].join("\n");
  (given ? print : say)(usage);
  process.exit(given ? 0 : 2);
}

/** If the app itself started us, our variables name its generation, and would make that look in use. Drops them. */
function deactivate({ layout }: App): void {
  const { VIRTUAL_ENV: environment, PATH: path = "" } = process.env;
  if (!environment?.startsWith(layout.tools)) return;
  const others = path.split(delimiter).filter((folder) => !folder.startsWith(environment));
  process.env.PATH = others.join(delimiter);
  delete process.env.VIRTUAL_ENV;
}

async function start(payload: Payload): Promise<never> {
  const { desktop, recipe } = payload.manifest;
  if (desktop || recipe.gui) screen ??= (await import("./window/screen.ts")).openScreen(payload);
  const opened = await openApp(payload);
  deactivate(opened);
  const isSelf = process.argv[2] === opened.manifest.selfCommand;
  if (isSelf && (await runSelfCommand(opened, process.argv.slice(3)))) process.exit(0);
  if (desktop) await (await import("./desktop/menu-start.ts")).prepareDesktopStart(opened, desktop);
  screen?.showProgress(cancel);
  if (desktop && (await (await import("./desktop/commands.ts")).runDesktopCommand(opened, desktop, screen)))
    process.exit(0);
  const ready = await ensureInstalled(opened, startOptions(opened));
  const state = ready.action === "update" ? await updateAutomatically(ready) : ready.state;
  const { app, generation } = await selectGeneration(ready.app, state.current);
  const called = calledCommand(app.manifest, generation) ?? askForCommand(app.manifest, generation);
  const changes = await appVariables(app, generation);
  if (screen) screen.recovery = (await import("./lifecycle/recovery.ts")).recoveryFor(app, generation);
  debug(`starting ${called.command.join(" ")}`);
  clearProgress();
  // Further commands beside the app's own are plain programs.
  const isMain = called.command === generation.command;
  if (app.manifest.web && (isMain || generation.command.length === 0)) {
    const { runWebApp } = await import("./web/run.ts");
    const isPlain = isMain && process.argv.length === 2;
    const describeUpdate = () => describePendingUpdate(app);
    return runWebApp(app, { handover: { ...called, changes }, isPlain, screen, describeUpdate });
  }
  return handOver({ ...called, supervise: screen?.beforeHandover(), changes: withUsualPort(app, changes) });
}

async function main(): Promise<never> {
  try {
    const payload = ownPayload();
    return await (process.env[UPDATER_VARIABLE] ? runUpdater(payload) : start(payload));
  } catch (error) {
    say(describeFailure(error, WRITABLE_HOME_HINT));
    return (await screen?.showFailure(error)) ? main() : process.exit(1);
  }
}

Bun.unsafe.setJITPolicy(1);
resetSigchld();
relaxUmask();
void main();
