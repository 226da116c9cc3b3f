import { existsSync, statSync, type Stats } from "node:fs";
import { basename, join, relative, resolve, sep } from "node:path";
import { orUndefined } from "../../../common/best-effort.ts";
import { publishText, readChunks, readJson, remove, sha256 } from "../../../common/files.ts";
import { installedFolders, recordedFiles } from "../../../common/python/metadata.ts";
import { listRawNames, rawPath, tryLstat } from "./raw-names.ts";
import { readLeftovers } from "./receipt.ts";
import { completeTrees, parentKeys, pathOf, findRecordFile, SITE_PACKAGES, type Tree } from "./tree.ts";

// Tells the files that an app has created or changed in its environment from those that were installed there.

export const SHIPPED_LIST = "shipped-files.json";
export const CODE = /\.(pyi?|so|pyd|dll|dylib)$/;
/** A network file system's clock may differ from this machine's. */
const CLOCK_SKEW_MS = 60_000;

/**
 * The installed files, by key. If the app changes one, it counts as the app's own file. The exceptions are packages'
 * code (`isFixed`) and the virtual environment's own files (no `hash`).
 */
export type ShippedFiles = Map<string, { stamp?: string; hash?: string; isFixed?: boolean }>;

export interface Entry {
  key: string;
  path: string;
  stats: Stats;
}

export interface Inventory extends Tree {
  shipped: ShippedFiles;
  /** What the app has created or changed. A folder that the app has made is one entry. */
  appFiles: Entry[];
  /** The keys of the links that were left behind when files moved to another generation. */
  leftovers: Set<string>;
}

export const hashOfFile = (path: string) => sha256(readChunks(rawPath(path)));

const stampOf = ({ size, mtimeMs }: Stats) => `${size}-${mtimeMs}`;
const isBytecode = (name: string) => name === "__pycache__" || name.endsWith(".pyc");

/** Walks an environment, without bytecode and installers' records. A folder that is not entered is one entry. */
function* walk(
  tree: Tree,
  skips: (key: string) => boolean | undefined,
  enters: (entry: Entry) => boolean,
  [folder, prefix] = [tree.root, ""],
): Generator<Entry> {
  for (const name of listRawNames(folder)) {
    const path = join(folder, name);
    const key = path === tree.sitePackages ? SITE_PACKAGES : prefix + name;
    const isRecord = folder === tree.sitePackages ? /\.(dist|egg)-info$/.test(name) : key === ".lock";
    const stats = isRecord || isBytecode(name) || skips(key) ? undefined : tryLstat(path);
    if (stats?.isDirectory() && enters({ key, path, stats })) yield* walk(tree, skips, enters, [path, `${key}/`]);
    else if (stats) yield { key, path, stats };
  }
}

/** The files that the packages' RECORDs list. Only the data files of the app's own package are not fixed. */
function packageFiles({ root, sitePackages }: Tree): ShippedFiles {
  const files: ShippedFiles = new Map();
  for (const [name, folder] of installedFolders(sitePackages)) {
    for (const { path, hash } of recordedFiles({ folder })) {
      const isOutside = path.startsWith("../");
      const key = isOutside ? relative(root, resolve(sitePackages, path)) : `${SITE_PACKAGES}/${path}`;
      files.set(key.replaceAll(sep, "/"), { hash, isFixed: isOutside || name !== basename(root) || CODE.test(path) });
    }
  }
  return files;
}

/** The files outside any package whose modification time falls within the generation's build. */
function filesCreatedByBuild(tree: Tree, packages: ShippedFiles): Entry[] {
  const [record, id] = [findRecordFile(tree.folder), basename(tree.folder)];
  // Older launchers began a generation's name with the time.
  const began = record && /^[a-z]\w{13}$/.test(id) ? parseInt(id.slice(0, 8), 36) - CLOCK_SKEW_MS : -Infinity;
  const ended = record ? statSync(record).mtimeMs : Infinity;
  const entries = walk(
    tree,
    (key) => packages.has(key),
    ({ path }) => listRawNames(path).length > 0,
  );
  return [...entries].filter(({ stats }) => stats.mtimeMs >= began && stats.mtimeMs <= ended);
}

function readList({ folder }: Tree): ShippedFiles | undefined {
  const entries = readJson<[string, object][]>(join(folder, SHIPPED_LIST));
  return Array.isArray(entries) ? new Map(entries) : undefined;
}

export function writeList({ folder }: Tree, shipped: ShippedFiles): Promise<void> {
  return publishText(join(folder, SHIPPED_LIST), JSON.stringify([...shipped]));
}

/**
 * Writes the list of shipped files, if there is none. In an older launcher's generation the app may already have
 * changed carried files, so their hashes come from `originals`.
 */
export async function recordShippedFiles(tree: Tree, originals?: () => Promise<ShippedFiles>): Promise<void> {
  if (readList(tree)) return;
  const shipped: ShippedFiles = (await originals?.()) ?? new Map();
  for (const { key, path, stats } of filesCreatedByBuild(tree, packageFiles(tree))) {
    const hash = shipped.get(key)?.hash ?? (key.startsWith("app/") && stats.isFile() ? hashOfFile(path) : undefined);
    shipped.set(key, { stamp: stampOf(stats), hash });
  }
  await writeList(tree, shipped);
}

export function takeInventory(tree: Tree): Inventory {
  const packages = packageFiles(tree);
  const list = readList(tree) ?? filesCreatedByBuild(tree, packages).map(({ key }): [string, object] => [key, {}]);
  const shipped: ShippedFiles = new Map([...packages, ...list]);
  const leftovers = new Set(readLeftovers(tree));
  const known = new Set([...shipped.keys(), ...leftovers].flatMap((key) => [...parentKeys(key), key]));
  const entries = walk(
    tree,
    (key) => leftovers.has(key) || shipped.get(key)?.isFixed,
    ({ key, path }) => known.has(key) || (tree.sitePackages + sep).startsWith(path + sep),
  );
  const listedAt = tryLstat(join(tree.folder, SHIPPED_LIST))?.mtimeMs ?? 0;
  const isAppFile = ({ key, path, stats }: Entry) => {
    // An uninstalled package leaves folders that hold only bytecode.
    if (!shipped.has(key)) return !key.startsWith(SITE_PACKAGES) || !walkFiles(path).next().done;
    const { stamp, hash } = shipped.get(key) ?? {};
    // A file that was changed within the clock tick of its install may keep its stamp, so its ctime is checked too.
    if (!hash || (stamp === stampOf(stats) && stats.ctimeMs < listedAt)) return false;
    return !stats.isFile() || hashOfFile(path) !== hash;
  };
  return { ...tree, shipped, leftovers, appFiles: [...entries].filter(isAppFile) };
}

/** Yields a file, or all files below a folder except bytecode. An unreadable folder counts as a file. */
function* walkFiles(path: string): Generator<string> {
  const names = tryLstat(path)?.isDirectory() ? orUndefined(() => listRawNames(path)) : undefined;
  if (!names) yield path;
  for (const name of names ?? []) if (!isBytecode(name)) yield* walkFiles(join(path, name));
}

/** Empty folders do not count. */
export function hasAppFiles({ appFiles }: Inventory): boolean {
  return appFiles.some(({ path }) => !walkFiles(path).next().done);
}

/** The paths of the app's files that would be lost if these generations were deleted. */
export function listAppFiles(folders: string[]): string[] {
  return completeTrees(folders).flatMap((tree) =>
    takeInventory(tree).appFiles.flatMap(({ path }) => [...walkFiles(path)]),
  );
}

/** Whether a shipped file is gone: the app changed it, it moved to another generation, and it was deleted there. */
export function hasLostShippedFiles(tree: Tree): boolean {
  const lost = readLeftovers(tree).filter((key) => !existsSync(rawPath(pathOf(tree, key))));
  const shipped = lost.length > 0 ? [...takeInventory(tree).shipped.keys()] : [];
  return shipped.some((key) => [...parentKeys(key), key].some((each) => lost.includes(each)));
}

/** Removes what the health check wrote into a new generation, so that it is not taken for the user's files. */
export async function discardCheckOutput(tree: Tree): Promise<void> {
  const { shipped, appFiles } = takeInventory(tree);
  const list = readList(tree) ?? new Map();
  for (const { key, path, stats } of appFiles) {
    if (shipped.has(key)) list.set(key, { ...shipped.get(key), stamp: stampOf(stats) });
    else remove(path);
  }
  await writeList(tree, list);
}
