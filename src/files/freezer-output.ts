import { existsSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isFile, listFolder, readRange } from "../../common/files.ts";

// Recognises what PyInstaller, py2app and Briefcase leave in `dist/` and `build/`. Other files there may be the app's.

const FOLDER_MARK = /^(_internal|base_library\.zip|warn-.*\.txt|.*-?\d\d\.toc|python\d+\.dll)$/;
const OUTPUT_FOLDER = /\.app$|^bdist\./;
const PROGRAM_OR_INSTALLER = /\.(exe|dmg|msi|pkg|AppImage|flatpak|deb|rpm|zip)$/i;
/** PyInstaller's archive ends with this, near the end of a one-file executable. */
const ARCHIVE_MAGIC = "MEI\x0c\x0b\x0a\x0b\x0e";
const TAIL = 64 << 10;

function isOneFileExecutable(path: string): boolean {
  const { size } = statSync(path);
  return readRange(path, Math.max(0, size - TAIL), Math.min(size, TAIL)).includes(ARCHIVE_MAGIC);
}

/** Briefcase builds in `build/APP/SYSTEM/FORMAT`, or one or two folders deeper for Linux. */
function holdsBriefcaseBuild(folder: string, depth = 4): boolean {
  const names = listFolder(folder);
  return (
    names.includes("briefcase.toml") ||
    (depth > 0 && names.some((name) => holdsBriefcaseBuild(join(folder, name), depth - 1)))
  );
}

export function isFreezerOutput(path: string): boolean {
  const [name, folder] = [basename(path), dirname(path)];
  if (name === ".briefcase") return true;
  // With no `.spec` file beside it, such a folder may belong to a frozen tool that the app runs.
  if (name === "_internal" && isFile(join(path, "base_library.zip")))
    return listFolder(folder).some((each) => each.endsWith(".spec"));
  if (!/^(dist|build)$/.test(basename(folder)) || !existsSync(path)) return false;
  if (!isFile(path))
    return (
      OUTPUT_FOLDER.test(name) || listFolder(path).some((each) => FOLDER_MARK.test(each)) || holdsBriefcaseBuild(path)
    );
  const isBesideFreezer = listFolder(dirname(folder)).some((each) => /\.spec$|^build$/.test(each));
  return (
    basename(folder) === "dist" && ((isBesideFreezer && PROGRAM_OR_INSTALLER.test(name)) || isOneFileExecutable(path))
  );
}
