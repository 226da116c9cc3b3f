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
 * What was installed, by key. A changed file becomes the app's, unless it `isFixed`, as a package's code is, or has no
 * hash, as the environment's own files have.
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
  /** The keys of what stands in the place of files that have moved on. */
  leftovers: Set<string>;
}

export const hashOfFile = (path: string) => sha256(readChunks(rawPath(path)));

const stampOf = ({ size, mtimeMs }: Stats) => `${size}-${mtimeMs}`;
const isBytecode = (name: string) => name === "__pycache__" || name.endsWith(".pyc");

/** Leaves out bytecode and the installers' records. A folder that `enters` refuses is one entry. */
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

/** The app may change the data files of its own package, as it may change carried files. */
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

/** What was installed outside any package, where nothing lists it: the files that date from the build. */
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
 * Lists what was installed, unless that is done. Older launchers kept no list, and the app may have changed carried
 * files since. For such a generation, `originals` gives the hashes of the payload's files.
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
    // A file that was written in the same tick of the clock as the shipped one, here or elsewhere, may have its stamp.
    if (!hash || (stamp === stampOf(stats) && stats.ctimeMs < listedAt)) return false;
    return !stats.isFile() || hashOfFile(path) !== hash;
  };
  return { ...tree, shipped, leftovers, appFiles: [...entries].filter(isAppFile) };
}

/** The path itself, or for a folder all files below it but bytecode. A folder that cannot be read counts as a file. */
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

/** Whether a shipped file has moved on as the app's, and has been deleted there. */
export function hasLostShippedFiles(tree: Tree): boolean {
  const lost = readLeftovers(tree).filter((key) => !existsSync(rawPath(pathOf(tree, key))));
  const shipped = lost.length > 0 ? [...takeInventory(tree).shipped.keys()] : [];
  return shipped.some((key) => [...parentKeys(key), key].some((each) => lost.includes(each)));
}

/** After a check has run in a new generation: what it wrote must not pass for the user's files. */
export async function discardCheckOutput(tree: Tree): Promise<void> {
  const { shipped, appFiles } = takeInventory(tree);
  const list = readList(tree) ?? new Map();
  for (const { key, path, stats } of appFiles) {
    if (shipped.has(key)) list.set(key, { ...shipped.get(key), stamp: stampOf(stats) });
    else remove(path);
  }
  await writeList(tree, list);
}
