import { lstatSync, mkdirSync, readlinkSync, symlinkSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { bestEffort } from "../../../common/best-effort.ts";
import { isDiskFull } from "../../../common/errors.ts";
import { warn } from "../../../common/events.ts";
import { draftPath, linkOrCopy, remove, removeAbandonedDrafts, rename } from "../../../common/files.ts";
import { summarize } from "../../../common/messages.ts";
import { hashOfFile, pathOf, statusOf, type AppFile, type Tree } from "./inventory.ts";
import { voidReceipt, writeReceipt, type Holdings } from "./receipts.ts";

// Passes the app's files from other generations on to one. Until the last step it only adds, so a kill or a full
// disk loses nothing, and the next start goes on.

/** A larger file is not kept in the old generation, where it would stay once the app has replaced or deleted it. */
const LARGEST_KEPT = 8 * 1024 * 1024;

function haveSameContents(one: string, other: string): boolean {
  const [first, second] = [lstatSync(one), lstatSync(other)];
  if (first.isSymbolicLink() && second.isSymbolicLink()) return readlinkSync(one) === readlinkSync(other);
  if (!first.isFile() || !second.isFile()) return first.isDirectory() && second.isDirectory();
  const isSameFile = first.ino === second.ino && first.birthtimeMs === second.birthtimeMs;
  return first.size === second.size && ((isSameFile && first.nlink > 1) || hashOfFile(one) === hashOfFile(other));
}

/** The draft is made outside the environment, where it could pass for one of the app's files. */
function place(from: string, to: string, { folder }: Tree): void {
  const stats = lstatSync(from);
  mkdirSync(stats.isDirectory() ? to : dirname(to), { recursive: true });
  if (stats.isDirectory()) return;
  const draft = draftPath(join(folder, "file"));
  try {
    if (stats.isSymbolicLink()) symlinkSync(readlinkSync(from), draft, "junction");
    else linkOrCopy(from, draft);
    rename(draft, to);
  } finally {
    remove(draft);
  }
}

/** Keeps the version of a file that has to give way, as `settings.yours.json` beside `settings.json`. */
function keepBeside(from: string, path: string, target: Tree): void {
  const stem = path.slice(0, path.length - extname(path).length);
  for (let count = 1; ; count++) {
    const beside = `${stem}.yours${count > 1 ? `-${count}` : ""}${extname(path)}`;
    if (statusOf(beside) && haveSameContents(from, beside)) return;
    if (statusOf(beside)) continue;
    place(from, beside, target);
    return warn(`\`${basename(path)}\` has another version now; yours is kept as \`${beside}\``);
  }
}

interface Target extends Holdings {
  /** The app's files here, by key. `isSuperseded` says that another generation has gone on from this very file. */
  held: Map<string, { isSuperseded: boolean }>;
  /** Whether the publisher's files win even where the publisher has not changed them. */
  restoresShipped: boolean;
}

function transferFile({ key, path: from, stats }: AppFile, source: Holdings, target: Target): void {
  const path = pathOf(target, key);
  const present = statusOf(path);
  if (present && haveSameContents(from, path)) return;
  const [held, hash] = [target.held.get(key), target.shipped.get(key)?.hash];
  // A file that is neither the app's nor listed with a hash belongs to a package.
  const isPublishers = hash ? target.restoresShipped || hash !== source.shipped.get(key)?.hash : !held;
  if (present && (isPublishers || present.isDirectory() || stats.isDirectory())) return keepBeside(from, path, target);
  if (present && held && !held.isSuperseded && !source.wasPassedOn(key, present)) {
    // Both generations have been written to, so the later write wins.
    if (present.mtimeMs > stats.mtimeMs) return keepBeside(from, path, target);
    keepBeside(path, path, target);
  }
  place(from, path, target);
  target.held.set(key, { isSuperseded: false });
}

/** Gives the files that have arrived. One that cannot is named, and stays where it is. A full disk stops all. */
function transferAll(source: Holdings, target: Target): AppFile[] {
  return source.unique.filter((file) => {
    try {
      transferFile(file, source, target);
      return true;
    } catch (error) {
      if (isDiskFull(error)) throw error;
      if (statusOf(file.path)) warn(`\`${file.path}\` stays with the earlier version: ${summarize(error)}`);
      return false;
    }
  });
}

/** `running` are the folders of the sources that an app still runs from. Those keep all their files. */
export async function transferFiles(
  sources: Holdings[],
  holdings: Holdings,
  { running, restoresShipped }: { running: string[]; restoresShipped: boolean },
): Promise<void> {
  const { receiver, passedOn, files, shipped, folder } = holdings;
  removeAbandonedDrafts(folder);
  const superseded = new Set(passedOn);
  const held = new Map(files.map((file) => [file.key, { isSuperseded: superseded.has(file) }]));
  // After a rollback, what the app has deleted in the meantime stays deleted.
  const deleted = passedOn.filter(({ key }) => !shipped.has(key) && !statusOf(pathOf(receiver as Tree, key)));
  for (const { path } of deleted) remove(path);
  const target = { ...holdings, held, restoresShipped };
  const done = sources.map((source) => ({ source, gone: [...source.passedOn, ...transferAll(source, target)] }));
  for (const { source, gone } of done) if (gone.length > 0) await writeReceipt(source, target, gone);
  voidReceipt(target);
  for (const { source, gone } of done.filter((each) => !running.includes(each.source.folder))) {
    const large = gone.filter(({ key, stats }) => stats.size > LARGEST_KEPT && !source.shipped.has(key));
    for (const { path } of large) bestEffort(() => remove(path));
  }
}
