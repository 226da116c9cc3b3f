import { accessSync, constants, existsSync } from "node:fs";
import { join } from "node:path";
import { bestEffort } from "../../common/best-effort.ts";
import { WRITABLE_HOME_HINT, diskProblem, UserError } from "../../common/errors.ts";
import { step } from "../../common/events.ts";
import { isFile, makePrivateFolder, publishText, remove } from "../../common/files.ts";
import { debug } from "../../common/messages.ts";
import type { Manifest } from "../../common/payload/manifest.ts";
import { CACHE_FOLDER, type Layout } from "../warm/layout.ts";
import { encodeState, readState, STATE_FORMAT, type State, type StateDraft } from "../warm/state.ts";
import { hasStarted } from "./app-files/start-marks.ts";
import { forwardPaths, recordEnvironmentPaths } from "./cleanup/forwarding.ts";
import { recordedGenerations, namedGenerations } from "./generations.ts";
import { tryLock, type Unlock } from "./locks/lock.ts";
import { stopUpdater } from "./locks/updater-lock.ts";
import { stopOrphanedWorkers } from "./locks/workers.ts";
import { seedDataFolder } from "./portable.ts";
import { shareWithAllUsers } from "./sharing.ts";

/** Falls back to a cache inside the installation if the shared one cannot be written. */
export function ensureCache(layout: Layout): void {
  try {
    accessSync(makePrivateFolder(layout.cache), constants.W_OK);
  } catch (error) {
    debug(`no shared cache: ${diskProblem(error)}`);
    layout.cache = makePrivateFolder(join(layout.app, CACHE_FOLDER));
  }
}

/** Takes the lock. Kills any background updater first, since a user is waiting for this process. */
export async function waitForLock(layout: Layout, name: string): Promise<Unlock> {
  if (layout.userHome && !existsSync(layout.userHome))
    throw new UserError(`the home folder \`${layout.userHome}\` does not exist`, WRITABLE_HOME_HINT);
  await stopUpdater(layout);
  for (let tries = 0; ; tries++) {
    makePrivateFolder(layout.app);
    const unlock = tryLock(layout.lock);
    if (unlock) return unlock;
    if (tries === 0) step(`Waiting for another process that is setting up ${name}`, "wait");
    await Bun.sleep(25 + Math.min(tries, 200));
  }
}

let locked: Layout | undefined;

/** The installation whose lock this process holds. */
export const lockedLayout = () => locked;

/** Empties the scratch folder, runs `work`, and unlocks. */
async function whileLocked<T>(layout: Layout, unlock: Unlock, work: () => Promise<T>): Promise<T> {
  locked = layout;
  try {
    await stopOrphanedWorkers(layout);
    remove(layout.scratch);
    makePrivateFolder(layout.scratch);
    return await work();
  } finally {
    bestEffort(() => remove(layout.scratch));
    locked = undefined;
    unlock();
  }
}

interface NamedInstallation {
  layout: Layout;
  manifest: Manifest;
}

export async function withLock<T>({ layout, manifest }: NamedInstallation, work: () => Promise<T>): Promise<T> {
  const unlock = await waitForLock(layout, manifest.name);
  return whileLocked(layout, unlock, () => seedDataFolder(layout, manifest).then(work));
}

/** Runs `work` under the lock. Skips it if the lock is taken, or the installation is missing or read-only. */
export async function withLockIfFree<T>(layout: Layout, work: (state: State) => Promise<T>): Promise<T | undefined> {
  const unlock = layout.isWritable ? tryLock(layout.lock) : undefined;
  const state = unlock && readState(layout.state);
  if (!state) unlock?.();
  return state && whileLocked(layout, unlock, () => work(state));
}

export async function writeState(layout: Layout, content: StateDraft): Promise<State> {
  const oldestFirst = [content, readState(layout.state)].flatMap(namedGenerations).reverse();
  bestEffort(() => recordEnvironmentPaths(layout, oldestFirst));
  const candidates = [content.current, ...recordedGenerations(layout)];
  const running = candidates.find(({ id }) => hasStarted(join(layout.tools, id))) ?? content.current;
  const state: State = { format: STATE_FORMAT, ...content, forwarded: forwardPaths(layout, content.current, running) };
  if (!isFile(layout.state)) remove(layout.state);
  if (layout.isForAllUsers) shareWithAllUsers(layout);
  await publishText(layout.state, encodeState(state), layout.fileMode);
  return state;
}
