import { accessSync, constants, mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { basename, delimiter, dirname, join, relative, resolve } from "node:path";
import { diskProblem, UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { print, summarize } from "../../common/messages.ts";
import { quoteAll } from "../../common/suggest.ts";
import { absoluteVariable } from "../../common/variables.ts";
import { ownApp, type App } from "../app.ts";
import { linkManuals } from "../integration/manuals.ts";
import { addMenuEntry, userDataFolder } from "../integration/menu-entry.ts";
import { ensureInstalled, type Ready } from "../lifecycle/ensure.ts";
import { realPathOrSame } from "../python/probe.ts";
import { isForeignFile, makeLinks } from "../store/links.ts";
import { withLock } from "../store/writing.ts";
import { homeFromEnvironment, effectiveHome } from "../warm/home.ts";
import type { SelfCommand } from "./command.ts";

const WINDOWS = process.platform === "win32";

/** Where uv and pipx put commands too. */
function defaultBinFolder(): string {
  const given = homeFromEnvironment();
  const own = effectiveHome(given);
  const home = WINDOWS ? homedir() : (own.home ?? homedir());
  return (own.home === given.home && absoluteVariable("XDG_BIN_HOME")) || join(home, ".local", "bin");
}

function isOnPath(folder: string): boolean {
  const isSame = (other: string) => other && relative(realPathOrSame(other), realPathOrSame(folder)) === "";
  return (process.env.PATH ?? "").split(delimiter).some(isSame);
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

/** Installs the app to find its further commands and manuals. If only manuals are at stake, a failure just warns. */
async function installForLinking(app: App): Promise<Ready | undefined> {
  const { commands, distribution } = app.manifest.recipe;
  if (commands) return ensureInstalled(app);
  if (WINDOWS || !distribution) return undefined;
  const onFailure = (error: unknown) => void warn(`any man pages and completions are not linked: ${summarize(error)}`);
  return ensureInstalled(app).catch(onFailure);
}

export const link: SelfCommand = {
  summary: "Link the app's commands, manuals and menu entry",
  scope: "found",
  operand: "DIR",
  async run(app, [given]) {
    const { layout, manifest } = ownApp(app);
    const folder = resolve(given ?? defaultBinFolder());
    if (process.execPath.includes("/AppTranslocation/"))
      throw new UserError("macOS runs this app from a temporary place", "move it to Applications, and run this again");
    if (WINDOWS && layout.isPortable && relative(folder, dirname(layout.root)) !== "")
      throw new UserError(
        `on Windows a link is a copy, and there it would not find \`${layout.root}\``,
        `name the folder \`${dirname(layout.root)}\`, and add that to \`PATH\``,
      );
    const ready = await installForLinking(app);
    const commands = ready?.state.current.commands ?? {};
    const names = [...new Set([manifest.name, ...Object.keys(commands)])];
    const pathOf = (name: string) => join(folder, WINDOWS ? `${name}.exe` : name);
    ensureWritable(folder);
    const taken = names.filter((name) => isForeignFile(layout, manifest.name, pathOf(name)));
    const free = names.filter((name) => !taken.includes(name));
    await withLock(ownApp(app), () => makeLinks(layout, free.map(pathOf)));
    if (free.length > 0) print(`Linked ${quoteAll(free)} in ${folder}`);
    if (ready && !WINDOWS) {
      // `man` looks beside each `bin` on `PATH`.
      const data = given && basename(folder) === "bin" ? join(folder, "../share") : userDataFolder();
      const manuals = await withLock(ownApp(app), () => linkManuals(ready.app, layout, ready.state.current, data));
      for (const path of manuals) print(`Linked ${path}`);
    }
    const entry = await addMenuEntry(app.executable);
    if (entry) print(`Added the app to the menu, as ${entry}`);
    if (!isOnPath(folder)) warn(`${folder} is not on \`PATH\`; add it there to call the commands by name`);
    if (taken.length > 0) {
      throw new UserError(
        `${quoteAll(taken.map(pathOf))} ${taken.length === 1 ? "belongs" : "belong"} to something else, and stayed`,
        "move what is in the way and run this again, or name another folder",
      );
    }
  },
};
