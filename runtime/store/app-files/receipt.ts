import { mkdirSync, type Stats } from "node:fs";
import { basename, join } from "node:path";
import { isLink, publishText, readJson, remove } from "../../../common/files.ts";
import { tryLstat } from "./raw-names.ts";
import { pathOf, findTree, type Tree } from "./tree.ts";

// When the app's files move to another generation, links are left at their old paths. These are the "leftovers", and
// the receipt lists them. We leave symbolic links. Older launchers left hard links, and share this file format.

const RECEIPT = "passed-on.json";
/**
 * On a rollback, an older launcher deletes each leftover whose file the receiver lacks, and writes through the others.
 * To make it delete all our links, our receipts name an empty environment in this folder as the receiver.
 */
const EMPTY_RECEIVER = "moved";

interface Receipt {
  /** The folder of the generation that has received the files. */
  to: string;
  /** By key. */
  files: Record<string, [identity: string, modified: number]>;
}

/** Includes the creation time, since a deleted file's inode number is reused. */
export const identityOf = (stats: Stats) => `${stats.ino}-${stats.birthtimeMs}`;

/** The keys of a generation's leftovers. If the receiver is gone, there are none: those files are the only copies. */
export function readLeftovers(tree: Tree): string[] {
  const { to, files = {} } = readJson<Partial<Receipt>>(join(tree.folder, RECEIPT)) ?? {};
  const folder = to && basename(to) === EMPTY_RECEIVER ? join(tree.folder, EMPTY_RECEIVER) : to;
  const receiver = folder && !isLink(folder) && findTree(folder);
  if (!receiver) return [];
  return Object.keys(files).filter((key) => {
    const [stats, [identity, modified] = []] = [tryLstat(pathOf(tree, key)), files[key]];
    if (!stats || stats.isSymbolicLink()) return !!stats;
    // A hard link that has changed is still a leftover if the change was made through the receiver's link.
    const isChangedHere = stats.mtimeMs > (tryLstat(pathOf(receiver, key))?.mtimeMs ?? Infinity);
    return identity === identityOf(stats) && (modified === stats.mtimeMs || !isChangedHere);
  });
}

/** Lists `keys` as the generation's leftovers, without those whose path does not exist. */
export async function writeReceipt(tree: Tree, keys: string[]): Promise<void> {
  const entries = keys.flatMap((key) => {
    const stats = tryLstat(pathOf(tree, key));
    return stats ? [[key, [identityOf(stats), stats.mtimeMs]]] : [];
  });
  if (entries.length === 0) return remove(join(tree.folder, RECEIPT));
  const to = join(tree.folder, EMPTY_RECEIVER);
  mkdirSync(join(to, "none", "lib"), { recursive: true });
  await publishText(join(tree.folder, RECEIPT), JSON.stringify({ to, files: Object.fromEntries(entries) }));
}
