import { constants, copyFileSync, mkdirSync, readlinkSync, symlinkSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, relative, sep } from "node:path";
import { bestEffort } from "../../common/best-effort.ts";
import { progress } from "../../common/events.ts";
import { isFile, isLink, linkOrCopy, makePrivateFolder, uniqueName } from "../../common/files.ts";
import { summarize } from "../../common/messages.ts";
import { expandPort } from "../../common/payload/port.ts";
import { runProgram } from "../../common/subprocess.ts";
import { appOf, appVariables, type App } from "../app.ts";
import { labelOf } from "../labels.ts";
import { environmentOf } from "../python/environment.ts";
import { CODE, takeInventory } from "../store/app-files/inventory.ts";
import { pathOf, findTree, type Tree } from "../store/app-files/tree.ts";
import { FailedCheck } from "../store/records/updates.ts";
import { appWorkingDirectory } from "../warm/app-environment.ts";
import { changedEnvironment, type EnvironmentChanges } from "../warm/handover.ts";
import type { Generation } from "../warm/state.ts";
import { addressOf, anyFreePort, isFree, waitForPage, withPort } from "../web/address.ts";
import { installedApp } from "./attempts.ts";
import { checkTarget, commandWithoutHooks } from "./command.ts";
import importCheck from "./import_check.py" with { type: "text" };

// The check of a new version, before it replaces the installed one.

const HEALTH_CHECK_MS = 60_000;
/** Only a backstop: import_check.py gives up much sooner by itself, unless modules are still loading. */
const IMPORT_CHECK_MS = 300_000;

const NO_WINDOW = {
  DISPLAY: undefined,
  WAYLAND_DISPLAY: undefined,
  QT_QPA_PLATFORM: "offscreen",
  SDL_VIDEODRIVER: "dummy",
  SDL_AUDIODRIVER: "dummy",
  MPLBACKEND: "agg",
};
const SCRATCH_VARIABLES = ["HOME", "USERPROFILE", "PWD", "TMPDIR", "TEMP", "TMP"];
const USER_FOLDER = /^(XDG_\w+_HOME|XDG_RUNTIME_DIR|(LOCAL)?APPDATA)$/i;

interface CheckOptions {
  cwd: string;
  deadlineMs: number;
  variables?: EnvironmentChanges;
  /** Whether a web app also passes by serving its page. */
  mayServe?: boolean;
}

async function run(
  app: App,
  generation: Generation,
  words: string[],
  { cwd, deadlineMs, variables, mayServe }: CheckOptions,
): Promise<{ stdout: string; failure?: string }> {
  const { web } = app.manifest;
  const port = web && (web.port ?? anyFreePort());
  const changes = { ...variables, ...(await appVariables(app, generation)), ...NO_WINDOW, UVBOX_NO_UPDATE: "1" };
  const command = port ? words.map((word) => expandPort(word, port)) : words;
  const env = changedEnvironment(port ? withPort(changes, port) : changes);
  const done = new AbortController();
  const page = port && mayServe && waitForPage(addressOf({ ...web, port }), done.signal).finally(() => done.abort());
  const running = runProgram(command, { env, cwd, deadlineMs, signal: done.signal, ownGroup: true });
  const failedToStart = (error: unknown) => ({ code: 1, stdout: "", stderr: summarize(error), timedOut: false });
  const { code, stdout, stderr, timedOut } = await running.catch(failedToStart);
  done.abort();
  const status = await page;
  if (status) return { stdout, failure: status < 500 ? undefined : `its page has the status ${status}` };
  if (timedOut) return { stdout, failure: `it has not ended after ${deadlineMs / 1000} s` };
  const lastLine = (stderr.trim() || stdout.trim()).split("\n").pop();
  return { stdout, failure: code === 0 ? undefined : lastLine || `exit code ${code}` };
}

/** Points the user's folders, and every variable that holds a path in the user's home, into the scratch `home`. */
function scratchVariables(home: string): EnvironmentChanges {
  const moved = Object.entries(process.env).flatMap(([name, value = ""]) => {
    if (USER_FOLDER.test(name)) return [[name, makePrivateFolder(join(home, name))]];
    const isInHome = value.startsWith(homedir() + sep) && !/(^|LIBRARY_)PATH$|CERT|CA_BUNDLE/i.test(name);
    return isInHome ? [[name, join(home, relative(homedir(), value))]] : [];
  });
  return Object.fromEntries([...moved, ...SCRATCH_VARIABLES.map((name) => [name, home])]);
}

/** Import errors of `command` or the main entry, keyed by their text without paths and numbers, for comparing. */
async function importErrors(app: App, generation: Generation, command?: string): Promise<Map<string, string>> {
  const environment = environmentOf(generation);
  const target = checkTarget(app.manifest, environment, installedApp(app, environment), command);
  if (!target) return new Map([["", "there is nothing to run"]]);
  const [script, home] = [join(app.layout.scratch, "_uvbox_check.py"), join(app.layout.scratch, uniqueName())];
  writeFileSync(script, importCheck);
  const options = { cwd: makePrivateFolder(home), deadlineMs: IMPORT_CHECK_MS, variables: scratchVariables(home) };
  const { stdout, failure } = await run(app, generation, [environment.python, script, ...target], options);
  const faults = [...(stdout.match(/(?<=^uvbox-fault: ).*/gm) ?? []), ...(failure ? [failure] : [])];
  const keyOf = (fault: string) =>
    fault
      .replaceAll("\\\\", "\\")
      .replaceAll(environment.root, "")
      .replaceAll(home, "")
      .replace(/\b(0x[\da-f]+|\d+)\b/gi, "0");
  return new Map(faults.map((fault) => [keyOf(fault), fault]));
}

/**
 * Copies the installed generation without the app's own files, so that both versions are checked alike and the check
 * cannot touch those files. If the app has changed a shipped file, the new version's copy is used.
 */
function makePristineCopy({ layout }: App, installed: Generation, next: Generation): Generation {
  const [from, fresh] = [installed, next].map(({ environment }) => findTree(dirname(environment))) as [Tree, Tree];
  const { shipped, appFiles } = takeInventory(from);
  const root = join(layout.scratch, uniqueName(), relative(from.folder, from.root));
  const copy = { ...from, root, sitePackages: join(root, relative(from.root, from.sitePackages)) };
  const changed = new Set(appFiles.map(({ key }) => key));
  for (const key of shipped.keys()) {
    const [original, path] = [pathOf(changed.has(key) ? fresh : from, key), pathOf(copy, key)];
    mkdirSync(dirname(path), { recursive: true });
    if (isLink(original) && !shipped.get(key)?.hash) symlinkSync(readlinkSync(original), path);
    else if (!isFile(original)) continue;
    // Windows could not delete a hard link to a module that the running app has loaded, so it gets a copy.
    else if (CODE.test(key) && process.platform !== "win32") linkOrCopy(original, path);
    else copyFileSync(original, path, constants.COPYFILE_FICLONE);
  }
  return { ...installed, environment: root };
}

/** Some packages import only with the user's variables or files. So an error that both versions have is ignored. */
async function checkImports(app: App, generation: Generation, installed: Generation): Promise<void> {
  let copy: Generation | undefined;
  for (const command of generation.command.length > 0 ? [undefined] : Object.keys(generation.commands ?? {})) {
    const faults = await importErrors(app, generation, command);
    if (faults.size === 0) continue;
    bestEffort(() => (copy ??= makePristineCopy(app, installed, generation)));
    const excused = copy && (await importErrors(await appOf(app, installed), copy, command));
    const [, fault] = [...faults].find(([key]) => !excused?.has(key)) ?? [];
    if (fault) throw new FailedCheck("does not start", fault);
  }
}

/** The publisher's own check runs with the user's real home. */
async function runHealthCheck(app: App, generation: Generation, words: string[], mayServe: boolean): Promise<void> {
  const { command, commands = {} } = generation;
  const [chosen = "", ...rest] = words;
  const line =
    command.length > 0
      ? [...commandWithoutHooks(generation), ...words]
      : Object.hasOwn(commands, chosen) && [...(commands[chosen] as string[]), ...rest];
  const cwd = appWorkingDirectory(app.manifest, generation) ?? makePrivateFolder(join(app.layout.scratch, "check"));
  const failure = line
    ? (await run(app, generation, line, { cwd, deadlineMs: HEALTH_CHECK_MS, mayServe })).failure
    : `it has no command \`${chosen}\``;
  if (failure) throw new FailedCheck("fails its health check", failure);
}

/** Throws a `FailedCheck` where `generation` must not replace `installed`. Needs the lock. */
export async function checkHealth(app: App, generation: Generation, installed: Generation): Promise<void> {
  const { healthCheck, web } = app.manifest;
  progress(`Checking ${labelOf(app.manifest, generation.version)}`);
  // The running version may hold a fixed port. A check that only starts the server cannot be made then.
  const mayServe = !web?.port || (await isFree(web.port));
  if (healthCheck && (mayServe || healthCheck.length > 0)) await runHealthCheck(app, generation, healthCheck, mayServe);
  else await checkImports(app, generation, installed);
}
