import { existsSync, lstatSync, statSync, type Stats } from "node:fs";
import { basename, join, resolve } from "node:path";
import { isFile, listFolder, publishText, readChunks, readJson, remove, sha256 } from "../../../common/files.ts";
import { allInstalled, findInstalled, installedPaths, readRecordFile } from "../../../common/python/metadata.ts";
import { RECORD_FILE } from "../generations.ts";

// Tells the files that an app has created or changed in its environment from those that were installed there.

const SHIPPED_LIST = "shipped-files.json";
/** Stands for `site-packages` in a key, since the real path holds Python's version. */
const SITE_PACKAGES = ":site-packages";
const CODE = /\.(pyi?|so|pyd|dll|dylib)$/;
/** A network file system's clock may differ from this machine's. */
const CLOCK_SKEW_MS = 60_000;

/** A generation's environment, as it is found on disk. */
export interface Tree {
  folder: string;
  root: string;
  sitePackages: string;
}

/** A file, a link or an empty folder. */
export interface AppFile {
  /** Names the same file in every generation. */
  key: string;
  path: string;
  stats: Stats;
}

/** By key. A file with no hash is the environment's own, such as `pyvenv.cfg`, and is never the app's. */
export type ShippedFiles = Map<string, { stamp?: string; hash?: string }>;

/** Undefined where the environment is gone. The Go uvbox has no folder around its environment. */
export function treeIn(folder: string): Tree | undefined {
  const hasLibrary = (path: string) => ["lib", "Lib", "app"].some((name) => existsSync(join(path, name)));
  const root = isFile(join(folder, "pyvenv.cfg"))
    ? folder
    : listFolder(folder)
        .map((name) => join(folder, name))
        .find(hasLibrary);
  if (!root) return undefined;
  const versioned = listFolder(join(root, "lib")).map((name) => join(root, "lib", name, "site-packages"));
  const sitePackages = versioned.find((path) => existsSync(path)) ?? join(root, "Lib", "site-packages");
  return { folder, root, sitePackages };
}

export function pathOf({ root, sitePackages }: Tree, key: string): string {
  return key.startsWith(`${SITE_PACKAGES}/`) ? join(sitePackages, key.slice(SITE_PACKAGES.length)) : join(root, key);
}

/** Undefined where nothing is there, also because a file stands in the place of a folder. */
export function statusOf(path: string): Stats | undefined {
  try {
    return lstatSync(path);
  } catch {
    return undefined;
  }
}

export const hashOfFile = (path: string) => sha256(readChunks(path));

const stampOf = ({ size, mtimeMs }: Stats) => `${size}-${mtimeMs}`;

/** Everything but bytecode, the installers' records and the paths in `except`. Sockets and the like do not count. */
function* walk(tree: Tree, except: Set<string>, folder = tree.root, prefix = ""): Generator<AppFile> {
  for (const name of listFolder(folder)) {
    const path = join(folder, name);
    const isRecord = folder === tree.sitePackages ? /\.(dist|egg)-info$/.test(name) : !prefix && name === ".lock";
    if (isRecord || name === "__pycache__" || name.endsWith(".pyc") || except.has(path)) continue;
    const key = path === tree.sitePackages ? SITE_PACKAGES : prefix + name;
    const stats = statusOf(path);
    if (stats?.isDirectory() && listFolder(path).length > 0) yield* walk(tree, except, path, `${key}/`);
    else if (stats?.isDirectory() || stats?.isFile() || stats?.isSymbolicLink()) yield { key, path, stats };
  }
}

/** The data files of the app's own package, which it may change as it does carried files, with their hashes. */
function packageData({ root, sitePackages }: Tree): ShippedFiles {
  const own = findInstalled(sitePackages, basename(root));
  const rows = [...(own ? readRecordFile(own, "RECORD") : "").matchAll(/^"?([^.\n].*?)"?,sha256=([\w-]{43}),/gm)];
  return new Map(
    rows
      .filter(([, path = ""]) => !CODE.test(path))
      .map(([, path, hash = ""]) => [`${SITE_PACKAGES}/${path}`, { hash: Buffer.from(hash, "base64url").toHex() }]),
  );
}

function packageFiles({ sitePackages }: Tree): Set<string> {
  const paths = allInstalled(sitePackages).flatMap(installedPaths);
  return new Set(paths.map((path) => resolve(sitePackages, path)));
}

/** The file that is written last when an environment is built, by us or by the Go uvbox's `uv tool`. */
export function recordIn(folder: string): string | undefined {
  return [RECORD_FILE, "uv-receipt.toml"].map((name) => join(folder, name)).find(isFile);
}

/** Older launchers and the Go uvbox kept no list. There, a file was installed if it dates from the build. */
function datesFromBuild({ folder }: Tree): (file: AppFile) => boolean {
  const record = recordIn(folder);
  const began = /^[a-z]\w{13}$/.test(basename(folder)) ? parseInt(basename(folder).slice(0, 8), 36) : 0;
  const ended = record ? statSync(record).mtimeMs : Infinity;
  return ({ stats }) => stats.mtimeMs <= ended && (!record || stats.mtimeMs >= began - CLOCK_SKEW_MS);
}

function readList({ folder }: Tree): ShippedFiles | undefined {
  const entries = readJson<[string, object][]>(join(folder, SHIPPED_LIST));
  return Array.isArray(entries) ? new Map(entries) : undefined;
}

function writeList({ folder }: Tree, shipped: ShippedFiles): Promise<void> {
  return publishText(join(folder, SHIPPED_LIST), JSON.stringify([...shipped]));
}

/**
 * Lists what was installed, unless that is done. `originals` gives the hashes of the payload's files, for those that
 * the app has already changed in a generation of an older launcher.
 */
export async function recordShippedFiles(tree: Tree, originals?: () => Promise<ShippedFiles>): Promise<void> {
  if (readList(tree)) return;
  const shipped: ShippedFiles = (await originals?.()) ?? new Map();
  for (const { key, path, stats } of [...walk(tree, packageFiles(tree))].filter(datesFromBuild(tree))) {
    const hash = shipped.get(key)?.hash ?? (key.startsWith("app/") && stats.isFile() ? hashOfFile(path) : undefined);
    shipped.set(key, { stamp: stampOf(stats), hash });
  }
  await writeList(tree, shipped);
}

export interface Inventory extends Tree {
  shipped: ShippedFiles;
  /** What the app has created or changed. */
  files: AppFile[];
}

export function takeInventory(tree: Tree): Inventory {
  const [list, data, installed] = [readList(tree), packageData(tree), packageFiles(tree)];
  for (const key of data.keys()) installed.delete(pathOf(tree, key));
  const shipped: ShippedFiles = new Map([...data, ...(list ?? [])]);
  const isFromBuild = datesFromBuild(tree);
  const isApps = (file: AppFile) => {
    const { stamp, hash } = shipped.get(file.key) ?? {};
    if (!shipped.has(file.key)) return !!list || !isFromBuild(file);
    return !!hash && stamp !== stampOf(file.stats) && file.stats.isFile() && hashOfFile(file.path) !== hash;
  };
  return { ...tree, shipped, files: [...walk(tree, installed)].filter(isApps) };
}

/** After a trial run in a new generation: what that run wrote must not pass for the user's files. */
export async function disownFiles(tree: Tree): Promise<void> {
  const { shipped, files } = takeInventory(tree);
  const list = readList(tree) ?? new Map();
  for (const { key, path, stats } of files) {
    if (shipped.has(key)) list.set(key, { ...shipped.get(key), stamp: stampOf(stats) });
    else remove(path);
  }
  await writeList(tree, list);
}
