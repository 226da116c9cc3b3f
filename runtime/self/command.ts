import { closeSync, existsSync, openSync } from "node:fs";
import { errorCode, UserError } from "../../common/errors.ts";
import { ownApp, writableApp, type App } from "../app.ts";
import { prepareMachineFolder } from "../store/sharing.ts";
import { homeFromEnvironment } from "../warm/home.ts";
import { isRoot, machineFolder, machineLayout } from "../warm/machine-wide.ts";

export interface SelfCommand {
  summary: string;
  /** The flags that it takes, or `any` where all arguments are passed on. */
  flags?: string[] | "any";
  /**
   * The installation that it acts on, unless `--system` is given. `found`: the one that would run, only to read it.
   * `own`: the user's own. `changes`: the one that would run, which the user must be allowed to write.
   */
  scope: "found" | "own" | "changes";
  /** Names the one operand that it may take. */
  operand?: string;
  /** For the help, in place of the flags. */
  usage?: string;
  run(app: App, words: string[]): Promise<unknown> | void;
}

const WINDOWS = process.platform === "win32";

export const SYSTEM_FLAG = "--system";

function needsAdministratorError({ manifest }: App, name: string): UserError {
  const line = `${manifest.name} ${manifest.selfCommand} ${name} ${SYSTEM_FLAG}`;
  const [who, hint] = WINDOWS
    ? ["only an administrator can change", `run \`${line}\` as administrator`]
    : ["only root can change", `ask an administrator to run \`sudo ${line}\``];
  return new UserError(`${who} the installation of ${manifest.name} for all users`, hint);
}

function machineApp(app: App, name: string): App {
  if (!WINDOWS && !isRoot()) throw needsAdministratorError(app, name);
  const layout = machineLayout(homeFromEnvironment().chosen ?? machineFolder(), app.executable.manifest);
  try {
    if (name !== "remove") prepareMachineFolder(layout);
    if (WINDOWS && existsSync(layout.app)) closeSync(openSync(layout.lock, "a"));
  } catch (error) {
    throw WINDOWS && ["EPERM", "EACCES"].includes(errorCode(error) ?? "") ? needsAdministratorError(app, name) : error;
  }
  return { ...app, layout };
}

/** The app, with the installation that a command is about. */
export function scopedApp(app: App, name: string, { scope, flags }: SelfCommand, words: string[]): App {
  if (flags !== "any" && words.includes(SYSTEM_FLAG)) return machineApp(app, name);
  const { isForAllUsers, isWritable, root } = app.layout;
  if (scope === "found") return app;
  // Where `UVBOX_HOME` names the installation for all users, that is root's own too.
  if (scope === "own") return isForAllUsers && isWritable && root === homeFromEnvironment().chosen ? app : ownApp(app);
  if (isForAllUsers && !isWritable && !words.includes("--check")) throw needsAdministratorError(app, name);
  return isForAllUsers ? app : writableApp(app);
}
