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

// Carries a move out, wholly or not at all. The move is recorded first, so that the next start finishes it after a kill.

const journalOf = ({ folder }: Tree) => join(folder, "move.json");

/** Makes `folder` where it is missing, and gives it the mode of `original`. */
function mirrorFolder(original: string, folder: string): void {
  if (!tryLstat(folder)) {
    if (!tryLstat(dirname(folder))) mirrorFolder(dirname(original), dirname(folder));
    mkdirSync(rawPath(folder));
  }
  chmodSync(rawPath(folder), (tryLstat(original)?.mode ?? 0) | 0o700);
}

/** A folder can get another parent only while its owner may write it. */
function renameKeepingMode(from: string, to: string): void {
  const stats = tryLstat(from);
  const readOnlyMode = stats?.isDirectory() && !(stats.mode & 0o200) ? stats.mode : undefined;
  if (readOnlyMode) chmodSync(rawPath(from), readOnlyMode | 0o200);
  rename(rawPath(from), rawPath(to));
  if (readOnlyMode) chmodSync(rawPath(to), readOnlyMode);
}

/** On Windows a link to a folder needs no privilege. One to a file does, and is left out where it is refused. */
function leaveLink(path: string, target: string): void {
  const text = process.platform === "win32" ? target : relative(dirname(path), target);
  try {
    symlinkSync(rawPath(text), rawPath(path), tryLstat(target)?.isDirectory() ? "junction" : "file");
  } catch (error) {
    if (isDiskFull(error)) throw error;
  }
}

/** Does what is still to be done of a step, and never overwrites. */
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

/** Finishes the move into this generation that is on record, if any. Where that fails, the move is undone. */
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

/** No process may be running from the source. With no source, only the target's leftovers are cleared. */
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
