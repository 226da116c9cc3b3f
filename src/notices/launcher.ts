import { readFileSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { isFile, listFolder } from "../../common/files.ts";
import { decodeText } from "../../common/text.ts";
import { ancestors } from "../config/toml.ts";
import { bunNotices } from "./bun.ts";
import { isLicenceFile, type Notice } from "./notice.ts";

const PACKAGE = join(import.meta.dir, "../..");

/** The packages that are compiled into the launcher. */
export const LAUNCHER_LIBRARIES = ["@noble/curves", "@noble/hashes", "@renovatebot/pep440", "smol-toml"];

type NpmPackage = Record<"name" | "version" | "license", string>;

const packageIn = (folder: string) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8")) as NpmPackage;

function noticeOf(folder: string): Notice {
  const { name, version, license } = packageIn(folder);
  const files = listFolder(folder).filter((file) => isLicenceFile(file) && isFile(join(folder, file)));
  const texts = files.sort().map((file) => ({ file, text: decodeText(readFileSync(join(folder, file)), file, true) }));
  return { title: `${name} ${version}`, licence: license, texts };
}

/** Searches `node_modules` by hand, since a package's `exports` may hide its `package.json` from the resolver. */
function installedFolder(name: string): string {
  const places = ancestors(PACKAGE).map((folder) => join(folder, "node_modules", name));
  const found = places.find((folder) => isFile(join(folder, "package.json")));
  if (!found) throw new UserError(`uvbox's own dependency ${name} is missing`, "install uvbox again");
  return found;
}

export function launcherLibraries(): NpmPackage[] {
  return LAUNCHER_LIBRARIES.map(installedFolder).map(packageIn);
}

/** The notices of the software that is in every executable. */
export function launcherNotices(): Notice[] {
  return [...[PACKAGE, ...LAUNCHER_LIBRARIES.map(installedFolder)].map(noticeOf), ...bunNotices()];
}
