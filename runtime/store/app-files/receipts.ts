import type { Stats } from "node:fs";
import { join } from "node:path";
import { isLink, publishText, readJson, remove } from "../../../common/files.ts";
import {
  pathOf,
  recordIn,
  statusOf,
  takeInventory,
  treeIn,
  type AppFile,
  type Inventory,
  type Tree,
} from "./inventory.ts";

// A generation keeps small files that it has passed on, as hard links: a running app or a recorded path may still
// use them. Its receipt says which files those are, so that they no longer count as existing only there.

const RECEIPT = "passed-on.json";

interface Receipt {
  /** The folder of the generation that has the files now. */
  to: string;
  /** By key. */
  files: Record<string, [identity: string, modified: number]>;
}

/** An inode's number is used again once its file is deleted. */
const identityOf = (stats: Stats) => `${stats.ino}-${stats.birthtimeMs}`;

export interface Holdings extends Inventory {
  /** The generation to which files were passed on. */
  receiver?: Tree;
  /** The app's files that the receiver has, has replaced or has deleted. */
  passedOn: AppFile[];
  /** The app's files that exist only here. */
  unique: AppFile[];
  /** Whether a file elsewhere is the very one that was passed on from here, unchanged since. */
  wasPassedOn(key: string, stats: Stats): boolean;
}

/** A receipt is void once its receiver is gone. */
export function holdingsOf(tree: Tree): Holdings {
  const inventory = takeInventory(tree);
  const receipt = readJson<Partial<Receipt>>(join(tree.folder, RECEIPT));
  const receiver = receipt?.to && !isLink(receipt.to) ? treeIn(receipt.to) : undefined;
  const isPassedOn = (file: AppFile) => {
    const [identity, modified] = receipt?.files?.[file.key] ?? [];
    if (!receiver || identity !== identityOf(file.stats)) return false;
    // A change counts as news unless it was made through the receiver's link to the same file.
    const theirs = statusOf(pathOf(receiver, file.key));
    return modified === file.stats.mtimeMs || file.stats.mtimeMs <= (theirs?.mtimeMs ?? Infinity);
  };
  const { yes = [], no = [] } = Object.groupBy(inventory.files, (file) => (isPassedOn(file) ? "yes" : "no"));
  const wasPassedOn = (key: string, stats: Stats) =>
    String(receipt?.files?.[key]) === `${identityOf(stats)},${stats.mtimeMs}`;
  return { ...inventory, receiver, passedOn: yes, unique: no, wasPassedOn };
}

export function writeReceipt(from: Tree, to: Tree, files: AppFile[]): Promise<void> {
  const entries = files.map((file) => [file.key, [identityOf(file.stats), file.stats.mtimeMs]]);
  return publishText(join(from.folder, RECEIPT), JSON.stringify({ to: to.folder, files: Object.fromEntries(entries) }));
}

export function voidReceipt({ folder }: Tree): void {
  remove(join(folder, RECEIPT));
}

/** The environments of the complete generations among these folders. */
export function completeTrees(folders: string[]): Tree[] {
  return folders.filter(recordIn).flatMap((folder) => treeIn(folder) ?? []);
}

/** The paths of the app's files that would be lost if these generations were deleted. */
export function filesOnlyIn(folders: string[]): string[] {
  const files = completeTrees(folders).flatMap((tree) => holdingsOf(tree).unique);
  return files.filter(({ stats }) => !stats.isDirectory()).map(({ path }) => path);
}
