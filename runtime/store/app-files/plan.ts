import { statSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { orUndefined } from "../../../common/best-effort.ts";
import { hashOfFile, type Inventory } from "./inventory.ts";
import { listRawNames, rawPath, tryLstat } from "./raw-names.ts";
import { identityOf } from "./receipt.ts";
import { parentKeys, pathOf } from "./tree.ts";

// Decides where each of the app's files goes in another generation. Nothing here changes the disk.

/** SQLite and DuckDB keep one database in files with these endings. They must move, and be renamed, together. */
const DATABASE_PARTS = ["", "-wal", "-shm", "-journal", ".wal"];
/** Marks the user's file when another file takes its name, as in `settings.yours.json`. */
const SET_ASIDE = ".yours";
/** A folder in the target. Replaced files wait there until the move ends, so that every step can be undone. */
export const DISCARDED = "discarded";

/** One rename. */
export interface Step {
  from: string;
  to: string;
  /** If set, a link to this path is left at `from`. */
  link?: string;
}

export interface Move {
  /** The folder of the generation that the files leave. */
  source: string;
  steps: Step[];
  /** Each generation's leftovers after the move. */
  leftovers: { source: string[]; target: string[] };
  warnings: string[];
}

const identityAt = (path: string) => orUndefined(() => identityOf(statSync(rawPath(path))));

function haveSameContents(one: string, other: string): boolean {
  const [first, second] = [tryLstat(one), tryLstat(other)];
  if (!first || !second || first.size !== second.size) return false;
  if (identityAt(one) === identityAt(other)) return true;
  return first.isFile() && second.isFile() && hashOfFile(one) === hashOfFile(other);
}

const isAtOrBelow = (key: string, outer: string) => `${key}/`.startsWith(`${outer}/`);

/** The keys and hashes of what the publisher shipped at or below `key`, for comparing. Empty if there is nothing. */
function shippedFingerprint(tree: Inventory, key: string): string {
  const below = () => [...tree.shipped.keys()].filter((each) => isAtOrBelow(each, key)).sort();
  const isFile = tree.shipped.has(key) || tryLstat(pathOf(tree, key))?.isFile();
  const keys = isFile ? DATABASE_PARTS.map((part) => key + part) : below();
  return keys.flatMap((each) => (tree.shipped.has(each) ? `${each} ${tree.shipped.get(each)?.hash}` : [])).join();
}

export function setAsideKey(key: string, count: number): string {
  return `${key.slice(0, key.length - extname(key).length)}${SET_ASIDE}${count > 1 ? `-${count}` : ""}${extname(key)}`;
}

/**
 * The app's file replaces a shipped one that the publisher has not changed. In any other conflict, and always with
 * `keepExisting`, the app's file is set aside under another name.
 */
export function planMove(source: Inventory, target: Inventory, keepExisting: boolean): Move {
  const [steps, warnings, moved]: [Step[], string[], string[]] = [[], [], []];
  const [vacated, filled] = [new Set<string>(), new Set<string>()];
  const inSource = (key: string) => (source.leftovers.has(key) ? undefined : tryLstat(pathOf(source, key)));
  const inTarget = (key: string) =>
    [...parentKeys(key), key].some((each) => vacated.has(each)) ? undefined : tryLstat(pathOf(target, key));
  const partsInTarget = (key: string) =>
    DATABASE_PARTS.filter((part) => filled.has(key + part) || inTarget(key + part));
  const blockingParent = (key: string) => parentKeys(key).find((each) => inTarget(each)?.isDirectory() === false);
  const discard = (from: string, link?: string) =>
    steps.push({ from, to: join(target.folder, DISCARDED, String(steps.length)), link });
  const vacate = (key: string) => {
    discard(pathOf(target, key));
    vacated.add(key);
  };

  /** For a database's journal, the key of the database. For any other file, its own key. */
  function databaseOf(key: string): string {
    const part = DATABASE_PARTS.findLast((each) => key.endsWith(each)) as string;
    const main = key.slice(0, key.length - part.length);
    const [own, arrived] = [inSource(key), inTarget(main)];
    // If an older launcher has already passed the database on, a journal that was written later does not belong to it.
    if (source.leftovers.has(main) && (own?.mtimeMs ?? 0) >= (arrived?.mtimeMs ?? 0)) return key;
    return own?.isFile() && (inSource(main) ?? arrived)?.isFile() ? main : key;
  }

  function mayReplace(key: string): boolean {
    const parts = partsInTarget(key).map((part) => key + part);
    if (blockingParent(key) || parts.some((each) => filled.has(each))) return false;
    if (parts.length === 0 || keepExisting) return parts.length === 0;
    if (parts.every((each) => haveSameContents(pathOf(source, each), pathOf(target, each)))) return true;
    const version = shippedFingerprint(target, key);
    if (!version || version !== shippedFingerprint(source, key)) return false;
    return !target.appFiles.some((file) => parts.some((each) => isAtOrBelow(file.key, each)));
  }

  function setAside(key: string): string {
    const conflict = blockingParent(key) ?? key;
    for (let count = 1; ; count++) {
      const aside = setAsideKey(conflict, count) + key.slice(conflict.length);
      if (blockingParent(aside) || partsInTarget(aside).length > 0) continue;
      warnings.push(`\`${basename(key)}\` has another version now; yours is kept as \`${pathOf(target, aside)}\``);
      return aside;
    }
  }

  // On a rollback, a file that was set aside gets its old name back. The link that was left there identifies it.
  const origins = new Map([...target.leftovers].map((key) => [identityAt(pathOf(target, key)), key]));
  // If Windows allowed no link, the old name is simply missing. It goes to the file that was set aside last.
  const missingShippedKey = (key: string) => {
    const count = Number(/\.yours-(\d+)[^/]*$/.exec(key)?.[1] ?? 1);
    const gap = key.replace(/\.yours(-\d+)?(?=[^/]*$)/, "");
    const isChangedByPublisher =
      target.shipped.has(gap) && shippedFingerprint(target, gap) !== shippedFingerprint(source, gap);
    return isChangedByPublisher && !inTarget(gap) && !inSource(setAsideKey(gap, count + 1)) ? gap : undefined;
  };
  const originOf = (key: string) => {
    const identity = basename(key).includes(SET_ASIDE) ? identityAt(pathOf(source, key)) : undefined;
    const origin = identity && (origins.get(identity) ?? missingShippedKey(key));
    return origin && !filled.has(origin) && origin !== key ? origin : undefined;
  };

  function moveAll(keys: string[]): void {
    const isSetAside = (key: string) => Number(basename(key).includes(SET_ASIDE));
    for (const key of [...new Set(keys.map(databaseOf))].sort((one, other) => isSetAside(other) - isSetAside(one))) {
      if (inSource(key)?.isDirectory() && inTarget(key)?.isDirectory()) {
        moveAll(listRawNames(pathOf(source, key)).map((name) => `${key}/${name}`));
        continue;
      }
      const destination = originOf(key) ?? (mayReplace(key) ? key : setAside(key));
      for (const part of partsInTarget(destination)) vacate(destination + part);
      for (const part of DATABASE_PARTS.filter((each) => !each || databaseOf(key + each) === key)) {
        if (!inSource(key + part)) continue;
        const to = pathOf(target, destination + part);
        steps.push({ from: pathOf(source, key + part), to, link: to });
        filled.add(destination + part);
        moved.push(key + part);
      }
    }
  }

  // Remove the target's leftovers, except those that stand in for a shipped file.
  const shippedPlaces = new Set([...target.shipped.keys()].flatMap((key) => [...parentKeys(key), key]));
  for (const key of target.leftovers) if (!shippedPlaces.has(key)) vacate(key);
  moveAll(source.appFiles.map(({ key }) => key));
  for (const key of source.leftovers) {
    const [path, link] = [pathOf(source, key), pathOf(target, key)];
    const isHardLink = tryLstat(path)?.isFile() && identityAt(path) === identityAt(link);
    if (isHardLink && !target.leftovers.has(key)) discard(path, link);
  }
  const leftovers = {
    source: [...source.leftovers, ...moved],
    target: [...target.leftovers].filter((key) => !vacated.has(key)),
  };
  return { source: source.folder, steps, leftovers, warnings };
}
