import { accessSync, constants, existsSync, mkdirSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join, relative, resolve } from "node:path";
import { diskProblem, UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { print } from "../../common/messages.ts";
import { quoteAll } from "../../common/suggest.ts";
import { absoluteVariable } from "../../common/variables.ts";
import { ownApp } from "../app.ts";
import { ensureInstalled } from "../lifecycle/ensure.ts";
import { isForeign, makeLinks } from "../store/links.ts";
import { withLock } from "../store/writing.ts";
import { callersHome, ownHome } from "../warm/home.ts";
import type { SelfCommand } from "./command.ts";

const WINDOWS = process.platform === "win32";

/** Where uv and pipx put commands too. */
function defaultBinFolder(): string {
  const given = callersHome();
  const own = ownHome(given);
  const home = WINDOWS ? homedir() : (own.home ?? homedir());
  return (own.home === given.home && absoluteVariable("XDG_BIN_HOME")) || join(home, ".local", "bin");
}

function isOnPath(folder: string): boolean {
  const real = (path: string) => (existsSync(path) ? realpathSync(path) : path);
  return (process.env.PATH ?? "").split(delimiter).some((each) => each && relative(real(each), real(folder)) === "");
}

function ensureWritable(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  } catch (error) {
    const problem = diskProblem(error);
    throw problem ? new UserError(problem, "name a folder that you can write, or none for your own") : error;
  }
}

export const link: SelfCommand = {
  summary: "Put the app's commands into a bin folder",
  scope: "found",
  operand: "DIR",
  async run(app, [given]) {
    const { layout, manifest } = ownApp(app);
    const folder = resolve(given ?? defaultBinFolder());
    const { commands = {} } = manifest.recipe.commands ? (await ensureInstalled(app)).state.current : {};
    const names = [...new Set([manifest.name, ...Object.keys(commands)])];
    const pathOf = (name: string) => join(folder, WINDOWS ? `${name}.exe` : name);
    ensureWritable(folder);
    const taken = names.filter((name) => isForeign(layout, manifest.name, pathOf(name)));
    const free = names.filter((name) => !taken.includes(name));
    await withLock(ownApp(app), () => makeLinks(layout, free.map(pathOf)));
    if (free.length > 0) print(`Linked ${quoteAll(free)} in ${folder}`);
    if (!isOnPath(folder)) warn(`${folder} is not on \`PATH\`; add it there to call the commands by name`);
    if (taken.length > 0) {
      throw new UserError(
        `${quoteAll(taken.map(pathOf))} ${taken.length === 1 ? "belongs" : "belong"} to something else, and stayed`,
        "move what is in the way and run this again, or name another folder",
      );
    }
  },
};
