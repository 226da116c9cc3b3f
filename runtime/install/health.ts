import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { progress } from "../../common/events.ts";
import { makePrivateFolder } from "../../common/files.ts";
import { summarize } from "../../common/messages.ts";
import { runProgram } from "../../common/subprocess.ts";
import { printable } from "../../common/text.ts";
import { appOf, appVariables, type App } from "../app.ts";
import { labelOf } from "../labels.ts";
import { environmentOf } from "../python/environment.ts";
import { FailedCheck } from "../store/failures.ts";
import { appWorkingDirectory } from "../warm/app-environment.ts";
import { changedEnvironment } from "../warm/handover.ts";
import type { Generation } from "../warm/state.ts";
import { installedApp } from "./attempts.ts";
import { checkTarget } from "./command.ts";
import importCheck from "./import_check.py" with { type: "text" };

// A version that cannot start never replaces one that can.

const HEALTH_CHECK_MS = 60_000;
/** The import check ends much sooner by itself, unless it is still loading modules. */
const IMPORT_CHECK_MS = 300_000;

const NO_WINDOW = {
  DISPLAY: undefined,
  WAYLAND_DISPLAY: undefined,
  QT_QPA_PLATFORM: "offscreen",
  SDL_VIDEODRIVER: "dummy",
  SDL_AUDIODRIVER: "dummy",
  MPLBACKEND: "agg",
};

/** Gives the last line of a failure; undefined where the command succeeds. */
async function failureOf(
  app: App,
  generation: Generation,
  command: string[],
  deadlineMs: number,
): Promise<string | undefined> {
  const changes = { ...(await appVariables(app, generation)), ...NO_WINDOW, UVBOX_NO_UPDATE: "1" };
  const cwd = appWorkingDirectory(app.manifest, generation) ?? makePrivateFolder(join(app.layout.scratch, "check"));
  const options = { env: changedEnvironment(changes), cwd, deadlineMs, ownGroup: true };
  const { code, stdout, stderr, timedOut } = await runProgram(command, options).catch((error: unknown) => ({
    code: 1,
    stdout: "",
    stderr: summarize(error),
    timedOut: false,
  }));
  if (timedOut) return `it has not ended after ${deadlineMs / 1000} s`;
  const lastLine = (stderr.trim() || stdout.trim()).split("\n").pop() as string;
  return code === 0 ? undefined : printable(lastLine).slice(0, 300) || `exit code ${code}`;
}

/** `command` is one of the further commands; with none, the main entry is checked. */
async function importFailure(
  app: App,
  generation: Generation,
  command: string | undefined,
): Promise<string | undefined> {
  const environment = environmentOf(generation);
  const target = checkTarget(app.manifest, environment, installedApp(app, environment), command);
  if (!target) return "there is nothing to run";
  const script = join(app.layout.scratch, "_uvbox_check.py");
  writeFileSync(script, importCheck);
  return failureOf(app, generation, [environment.python, script, ...target], IMPORT_CHECK_MS);
}

/** Some apps import only with their user's variables, so a failure counts only where the installed version has none. */
async function checkImports(app: App, generation: Generation, installed: Generation): Promise<void> {
  for (const command of generation.command.length > 0 ? [undefined] : Object.keys(generation.commands ?? {})) {
    const failure = await importFailure(app, generation, command);
    if (failure && !(await importFailure(await appOf(app, installed), installed, command)))
      throw new FailedCheck(`the new version does not start: ${failure}`);
  }
}

async function runHealthCheck(app: App, generation: Generation, words: string[]): Promise<void> {
  const { command, commands = {} } = generation;
  const [chosen = "", ...rest] = words;
  const line =
    command.length > 0
      ? [...command, ...words]
      : Object.hasOwn(commands, chosen) && [...(commands[chosen] as string[]), ...rest];
  const failure = line ? await failureOf(app, generation, line, HEALTH_CHECK_MS) : `it has no command \`${chosen}\``;
  if (failure) throw new FailedCheck(`the new version fails its health check: ${failure}`);
}

/** Throws a `FailedCheck` where `generation` must not replace `installed`. Needs the lock. */
export async function checkHealth(app: App, generation: Generation, installed: Generation): Promise<void> {
  const { healthCheck } = app.manifest;
  progress(`Checking ${labelOf(app.manifest, generation.version)}`);
  await (healthCheck ? runHealthCheck(app, generation, healthCheck) : checkImports(app, generation, installed));
}
