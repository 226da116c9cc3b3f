import { existsSync, renameSync, rmdirSync, statSync, unlinkSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { bestEffort, orUndefined } from "../../common/best-effort.ts";
import { listFolder, publish, publishText, readChunks, readJson, remove } from "../../common/files.ts";
import { removeAbandonedDrafts, rename, uniqueName, writeChunks } from "../../common/files.ts";
import type { Desktop, Manifest } from "../../common/payload/manifest.ts";
import { effectiveHome, homeFromEnvironment } from "../warm/home.ts";
import { findInstallation } from "../warm/installation.ts";
import { layoutUnder, noHomeError, type Layout } from "../warm/layout.ts";
import { dataFolderOf } from "../warm/portable.ts";
import { readUninstallEntry, startDetached } from "./windows-shell.ts";

/** What the setup programs of all versions have added outside the program folder. */
export interface SetupRecord {
  shortcut?: string;
  desktopShortcut?: string;
  /** The installations' identifiers. Each rebuilt app has a new one, unless it has signed releases. */
  identifiers: string[];
}

/** A folder may have several paths: a short name, a junction, a mapped drive. */
export function isSamePath(one: string, other: string): boolean {
  const [first, second] = [one, other].map((path) => orUndefined(() => statSync(path, { bigint: true })));
  return first && second ? first.dev === second.dev && first.ino === second.ino : relative(one, other) === "";
}

/** Where Windows expects the programs that one user has installed. */
function defaultFolder(manifest: Manifest): string {
  const { home } = effectiveHome(homeFromEnvironment());
  if (!home) throw noHomeError();
  return join(home, "Programs", (manifest.desktop as Desktop).id);
}

/** A folder into which the setup program copies itself. It may hold the user's files too, and those are never touched. */
export class ProgramFolder {
  readonly program: string;
  readonly data: string;
  readonly isDefault: boolean;
  readonly #recordFile: string;

  constructor(
    readonly manifest: Manifest,
    readonly path: string,
  ) {
    this.program = join(path, `${manifest.name}.exe`);
    this.data = dataFolderOf(this.program, manifest.name);
    this.isDefault = isSamePath(path, defaultFolder(manifest));
    this.#recordFile = join(path, this.isDefault ? "setup.json" : `${manifest.desktop?.id}.setup.json`);
  }

  static default(manifest: Manifest): ProgramFolder {
    return new ProgramFolder(manifest, defaultFolder(manifest));
  }

  /** The folder that Installed apps names, unless it is gone. Otherwise the default one. */
  static current(manifest: Manifest): ProgramFolder {
    const path = readUninstallEntry((manifest.desktop as Desktop).id, "InstallLocation");
    const named = path ? new ProgramFolder(manifest, path) : undefined;
    const isThere = named && (named.hasRecord() || existsSync(named.data));
    return isThere ? named : ProgramFolder.default(manifest);
  }

  hasRecord(): boolean {
    return existsSync(this.#recordFile);
  }

  readRecord(): SetupRecord {
    return { identifiers: [], ...readJson<Partial<SetupRecord>>(this.#recordFile) };
  }

  shortcuts(): string[] {
    const { shortcut, desktopShortcut } = this.readRecord();
    return [shortcut, desktopShortcut].filter((path) => path !== undefined);
  }

  updateRecord(changes: Partial<SetupRecord>): Promise<void> {
    return publishText(this.#recordFile, JSON.stringify({ ...this.readRecord(), ...changes }));
  }

  /** The user's installation that a program with this manifest runs from here. */
  installation(manifest = this.manifest): Layout {
    const { own } = findInstallation(manifest, this.program);
    if (!own) throw noHomeError();
    return own;
  }

  /** The installations that setup programs have made for this folder. */
  recordedInstallations(): Layout[] {
    const own = this.installation();
    return this.readRecord().identifiers.map((each) => layoutUnder(own, basename(each)));
  }

  #replacedPrograms(): string[] {
    const isReplaced = (name: string) => name.replace(/\.[0-9a-z]{14}\.old$/, "/") === `${basename(this.program)}/`;
    return listFolder(this.path).flatMap((name) => (isReplaced(name) ? join(this.path, name) : []));
  }

  /** Windows cannot replace a running program, so the old one is renamed. A later setup or the uninstaller deletes it. */
  async copyProgram(): Promise<void> {
    await publish(this.program, async (draft) => {
      // `copyFile` would also copy the Mark of the Web, and SmartScreen would then ask at every start.
      await writeChunks(draft, readChunks(process.execPath), 0o755);
      if (existsSync(this.program)) rename(this.program, `${this.program}.${uniqueName()}.old`);
    });
    for (const path of this.#replacedPrograms()) bestEffort(() => unlinkSync(path));
  }

  /** Removes what setup has put here, and the folder if it is then empty. Returns the programs for `deleteOnceEnded`. */
  remove(): string[] {
    const running = [this.program, ...this.#replacedPrograms()].filter((path) => {
      bestEffort(() => unlinkSync(path));
      return existsSync(path);
    });
    const moved = running.map((path) => moveAside(path));
    removeAbandonedDrafts(this.path, `${basename(this.program)}.`);
    remove(this.#recordFile);
    // Windows may start an uninstaller in the program's folder, which could then not be deleted.
    bestEffort(() => process.chdir(dirname(this.path)));
    for (const folder of [this.data, this.path]) bestEffort(() => rmdirSync(folder));
    return moved;
  }
}

/** A running program cannot be deleted, but it can leave its folder, provided that the folder above is writable. */
function moveAside(path: string): string {
  const [outside, inside] = ["../..", ".."].map((up) => join(path, up, `uvbox-${uniqueName()}.tmp`)) as [
    string,
    string,
  ];
  if (orUndefined(() => (renameSync(path, outside), true))) return outside;
  rename(path, inside);
  return inside;
}

/** Has `cmd` delete a program that `remove` has moved aside, if it ends within half a minute. */
export function deleteOnceEnded(path: string): void {
  const [name, system] = [basename(path), join(process.env.SYSTEMROOT ?? "C:\\Windows", "System32")];
  const retry = `for /l %i in (1,1,30) do if exist ${name} (${join(system, "ping.exe")} -n 2 127.0.0.1 & del ${name})`;
  startDetached(join(system, "cmd.exe"), `/d /c ${retry}`, dirname(path), "hidden");
}
