import { under } from "./layout.ts";
import { fileStatus, ownership } from "./quick-files.ts";
import { isOwnFolder } from "./windows.ts";

// An executable is portable if a folder `NAME-data` lies beside it. Its installations and its cache are then there.

const WINDOWS = process.platform === "win32";
const [FILE_TYPE, FOLDER] = [0o170000, 0o040000];

/** On macOS it lies beside the bundle, since nothing may be written inside one. */
export function dataFolderOf(executable: string, name: string): string {
  const path =
    process.platform === "darwin" ? executable.replace(/(?<=\.app)\/Contents\/MacOS\/[^/]+$/, "") : executable;
  return under(path.slice(0, path.lastIndexOf(WINDOWS ? "\\" : "/")), `${name}-data`);
}

/** Undefined where there is no such folder. Another user's is never used, since they could put any code there. */
export function folderOwner(path: string): "user" | "another user" | undefined {
  if (!fileStatus(path)) return undefined;
  const found = ownership(path);
  if (!found || (found.mode & FILE_TYPE) !== FOLDER) return undefined;
  return (WINDOWS ? isOwnFolder(path) : found.owner === process.geteuid?.()) ? "user" : "another user";
}
