import { existsSync } from "node:fs";
import { join } from "node:path";
import { isFile, listFolder } from "../../../common/files.ts";
import { RECORD_FILE } from "../generations.ts";

// A "key" is a file's path relative to its environment, written with `/`. A file has the same key in every generation.

/** Stands for `site-packages` in a key, since the real path holds Python's version. */
export const SITE_PACKAGES = ":site-packages";

/** A generation's environment, as it is found on disk. */
export interface Tree {
  folder: string;
  root: string;
  sitePackages: string;
}

/** Finds the environment in a generation's folder. For the Go uvbox, the folder is itself the environment. */
export function findTree(folder: string): Tree | undefined {
  const hasLibrary = (path: string) => ["lib", "Lib", "app"].some((name) => existsSync(join(path, name)));
  const inner = listFolder(folder).map((name) => join(folder, name));
  const root = isFile(join(folder, "pyvenv.cfg")) ? folder : inner.find(hasLibrary);
  if (!root) return undefined;
  const versioned = listFolder(join(root, "lib")).map((name) => join(root, "lib", name, "site-packages"));
  const sitePackages = versioned.find((path) => existsSync(path)) ?? join(root, "Lib", "site-packages");
  return { folder, root, sitePackages };
}

export function pathOf({ root, sitePackages }: Tree, key: string): string {
  return key.startsWith(`${SITE_PACKAGES}/`) ? join(sitePackages, key.slice(SITE_PACKAGES.length)) : join(root, key);
}

/** The keys of the folders above a key, outermost first. */
export function parentKeys(key: string): string[] {
  return Array.from(key.matchAll(/\//g), ({ index }) => key.slice(0, index));
}

/** The file that shows a generation to be complete: our record, or for the Go uvbox, uv's receipt. */
export function findRecordFile(folder: string): string | undefined {
  return [RECORD_FILE, "uv-receipt.toml"].map((name) => join(folder, name)).find(isFile);
}

/** The environments of the complete generations among these folders. */
export function completeTrees(folders: string[]): Tree[] {
  return folders.filter(findRecordFile).flatMap((folder) => findTree(folder) ?? []);
}
