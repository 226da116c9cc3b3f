import { existsSync, mkdtempSync, writeFileSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { bestEffort, orUndefined } from "../../common/best-effort.ts";
import { makePrivateFolder, readJson, remove } from "../../common/files.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { tryLock, type Unlock } from "../store/locks/lock.ts";
import { relatedBuilds } from "../store/other-builds.ts";
import type { Layout } from "../warm/layout.ts";

// A user runs one server of an app. Its launcher holds a lock, so a record with no lock is that of an earlier run.

export interface WebApp {
  manifest: Manifest;
  /** The user's own installation. It has the lock and the record even if the app is installed for all users. */
  own: Layout | undefined;
}

/** A format: hooks.py, browser_shim.py and other launchers read it. */
export interface ServerRecord {
  /** Its process id. */
  launcher: number;
  /** A home may be shared between machines. */
  host: string;
  port: number;
  path?: string;
  /** When the page first answered. Absent before that, and while the server is being stopped. */
  readyAt?: number;
  hasOpenedBrowser?: boolean;
}

const folderOf = ({ app }: Layout) => join(app, "web");
const lockIn = (folder: string) => join(folder, "lock");
const recordIn = (folder: string) => join(folder, "server.json");

function otherBuildsFolders({ own, manifest }: WebApp): string[] {
  return (own && orUndefined(() => relatedBuilds(own, manifest).map(folderOf))) ?? [];
}

export function lastPort(app: WebApp): number | undefined {
  const portIn = (folder: string) => readJson<ServerRecord>(recordIn(folder))?.port;
  const port = (app.own && portIn(folderOf(app.own))) ?? otherBuildsFolders(app).map(portIn).find(Boolean);
  return typeof port === "number" ? port : undefined;
}

export function newRecord(port: number, path: string | undefined): ServerRecord {
  return { launcher: process.pid, host: hostname(), port, path };
}

/** The server that another launcher runs. */
export interface Rival {
  /** Undefined while it is being written. */
  record: ServerRecord | undefined;
  isOtherBuild: boolean;
}

export class Instance {
  readonly folder: string;
  readonly #others: string[];
  readonly #isTemporary: boolean;
  #unlock: Unlock | undefined;

  /** A user with no folder to write gets a temporary one, and so a new server at each start. */
  constructor(app: WebApp) {
    const { own } = app;
    const lasting = own && orUndefined(() => makePrivateFolder(folderOf(own)));
    this.#isTemporary = !lasting;
    this.folder = lasting ?? mkdtempSync(join(tmpdir(), "uvbox-"));
    this.#others = otherBuildsFolders(app).filter((folder) => existsSync(lockIn(folder)));
  }

  /** Makes this launcher the one that runs the server, unless there is another. */
  claim(): Rival | undefined {
    for (const folder of this.#unlock ? [] : [...this.#others, this.folder]) {
      const [unlock, isOtherBuild] = [tryLock(lockIn(folder)), folder !== this.folder];
      if (!unlock) return { record: readJson(recordIn(folder)), isOtherBuild };
      if (isOtherBuild) unlock();
      else this.#unlock = unlock;
    }
    // The last run's record must not pass for ours.
    const last = readJson<ServerRecord>(recordIn(this.folder));
    if (last?.readyAt) this.record(newRecord(last.port, last.path));
    return undefined;
  }

  /** Does nothing for a launcher that has no claim. A full disk must not stop the app. */
  record(record: ServerRecord): void {
    if (this.#unlock) bestEffort(() => writeFileSync(recordIn(this.folder), JSON.stringify(record)));
  }

  release(): void {
    this.#unlock?.();
    this.#unlock = undefined;
    if (this.#isTemporary) bestEffort(() => remove(this.folder));
  }
}
