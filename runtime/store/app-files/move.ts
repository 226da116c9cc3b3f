import { chmodSync, mkdirSync, symlinkSync, unlinkSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { isDiskFull } from "../../../common/errors.ts";
import { warn } from "../../../common/events.ts";
import { publishText, readJson, remove, rename } from "../../../common/files.ts";
import type { Inventory } from "./inventory.ts";
import { DISCARDED, planMove, type Move, type Step } from "./plan.ts";
import { rawPath, tryLstat } from "./raw-names.ts";
import { writeReceipt } from "./receipt.ts";
import { findTree, pathOf, type Tree } from "./tree.ts";

// Carries out a planned move, fully or not at all. The plan is saved first, so that the next start can finish it if
// this process is killed.

const journalOf = ({ folder }: Tree) => join(folder, "move.json");

/** Makes `folder` where it is missing, and gives it the mode of `original`. */
function mirrorFolder(original: string, folder: string): void {
  if (!tryLstat(folder)) {
    if (!tryLstat(dirname(folder))) mirrorFolder(dirname(original), dirname(folder));
    mkdirSync(rawPath(folder));
  }
  chmodSync(rawPath(folder), (tryLstat(original)?.mode ?? 0) | 0o700);
}

/** Unix moves a folder to another parent only if the folder itself is writable. */
function renameKeepingMode(from: string, to: string): void {
  const stats = tryLstat(from);
  const readOnlyMode = stats?.isDirectory() && !(stats.mode & 0o200) ? stats.mode : undefined;
  if (readOnlyMode) chmodSync(rawPath(from), readOnlyMode | 0o200);
  rename(rawPath(from), rawPath(to));
  if (readOnlyMode) chmodSync(rawPath(to), readOnlyMode);
}

/** Windows needs a privilege for a link to a file, though not to a folder. If it refuses, no link is left. */
function leaveLink(path: string, target: string): void {
  const text = process.platform === "win32" ? target : relative(dirname(path), target);
  try {
    symlinkSync(rawPath(text), rawPath(path), tryLstat(target)?.isDirectory() ? "junction" : "file");
  } catch (error) {
    if (isDiskFull(error)) throw error;
  }
}

/** Safe to repeat after a kill: skips what is already done, and never overwrites. */
function perform({ from, to, link }: Step): void {
  if (!tryLstat(to) && tryLstat(from)) {
    mirrorFolder(dirname(from), dirname(to));
    renameKeepingMode(from, to);
  }
  if (link && !tryLstat(from)) leaveLink(from, link);
}

function undo({ from, to, link }: Step): void {
  if (!tryLstat(to)) return;
  if (link && tryLstat(from)?.isSymbolicLink()) unlinkSync(rawPath(from));
  if (!tryLstat(from)) renameKeepingMode(to, from);
}

/** If a saved move into `target` is unfinished, finishes it. If that fails, undoes the move and throws. */
export async function finishMove(target: Tree): Promise<void> {
  const move = readJson<Move>(journalOf(target));
  if (!move) return;
  const source = findTree(move.source);
  let begun = 0;
  try {
    for (const step of move.steps) {
      begun++;
      perform(step);
    }
    // After a kill, another program may have taken a file's new place. The file has then stayed, and is no leftover.
    const stayed = new Set(move.steps.map(({ from }) => from).filter((from) => !tryLstat(from)?.isSymbolicLink()));
    if (source)
      await writeReceipt(
        source,
        move.leftovers.source.filter((key) => !stayed.has(pathOf(source, key))),
      );
    await writeReceipt(target, move.leftovers.target);
  } catch (error) {
    move.steps.slice(0, begun).reverse().forEach(undo);
    remove(journalOf(target));
    throw error;
  }
  remove(journalOf(target));
  remove(join(target.folder, DISCARDED));
  move.warnings.forEach(warn);
}

/** The caller ensures that nothing runs from `source`. With no source, this only clears the target's leftovers. */
export async function moveFiles(
  source: Inventory | undefined,
  target: Inventory,
  keepExisting: boolean,
): Promise<void> {
  const move = planMove(source ?? { ...target, appFiles: [], leftovers: new Set() }, target, keepExisting);
  if (move.steps.length === 0) return;
  remove(join(target.folder, DISCARDED));
  await publishText(journalOf(target), JSON.stringify(move));
  await finishMove(target);
}
