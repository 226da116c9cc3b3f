import { readFileSync } from "node:fs";
import { join } from "node:path";
import { isFile, listFolder } from "../files.ts";
import { normalizeName } from "./requirement.ts";
import { tidyRequiresPython } from "./version.ts";

export interface Metadata {
  name: string;
  version: string;
  requiresPython: string;
  /** Its `Requires-Dist` lines. */
  requirements: string[];
}

/** A `METADATA` or `PKG-INFO` without the description that follows its headers. */
export const metadataHeaders = (text: string) => text.replaceAll("\r\n", "\n").split("\n\n", 1)[0] as string;

/** Gives the values of a header by its name. A value keeps its lines, less the margin that setuptools gives them. */
export function metadataFields(text: string): (name: string) => string[] {
  const headers = metadataHeaders(text);
  return (name) =>
    [...headers.matchAll(new RegExp(`^${name}:(.*(?:\\n[ \\t].*)*)`, "gim"))]
      .map(([, value = ""]) => value.replace(/\n {7}[ |]/g, "\n").trim())
      // Old setuptools writes this for what the author left out, and may give it to a package as its name.
      .filter((value) => value && (value !== "UNKNOWN" || name === "Name"));
}

export function parseMetadata(text: string): Metadata {
  const fields = metadataFields(text);
  const unfolded = (name: string) => fields(name).map((value) => value.replace(/\n[ \t]*/g, " "));
  return {
    name: unfolded("Name")[0] ?? "",
    version: unfolded("Version")[0] ?? "",
    requiresPython: tidyRequiresPython(unfolded("Requires-Python")[0] ?? ""),
    requirements: unfolded("Requires-Dist"),
  };
}

export interface Installed extends Metadata {
  /** Its `.dist-info` folder. */
  folder: string;
}

function readInstalled(folder: string): Installed[] {
  const path = join(folder, "METADATA");
  return isFile(path) ? [{ ...parseMetadata(readFileSync(path, "utf8")), folder }] : [];
}

/** The `.dist-info` folders in `site-packages`, by their packages' normalised names. */
export function installedFolders(sitePackages: string): Map<string, string> {
  return new Map(
    listFolder(sitePackages).flatMap((each): [string, string][] => {
      const name = /^(.+)-[^-]+\.dist-info$/.exec(each)?.[1];
      return name ? [[normalizeName(name), join(sitePackages, each)]] : [];
    }),
  );
}

export function allInstalled(sitePackages: string): Installed[] {
  return [...installedFolders(sitePackages).values()].flatMap(readInstalled);
}

export function findInstalled(sitePackages: string, distribution: string): Installed | undefined {
  const folder = installedFolders(sitePackages).get(distribution);
  return folder === undefined ? undefined : readInstalled(folder)[0];
}

/** A file of the `.dist-info` folder; empty where there is none. */
export function readRecordFile({ folder }: Pick<Installed, "folder">, name: string): string {
  return isFile(join(folder, name)) ? readFileSync(join(folder, name), "utf8") : "";
}

/** A row of `RECORD`. */
export interface RecordedFile {
  /** From `site-packages`, with `/`. */
  path: string;
  /** The sha256, in hex. */
  hash?: string;
  size?: number;
}

export function recordedFiles(installed: Pick<Installed, "folder">): RecordedFile[] {
  const row = /^(?:"((?:[^"]|"")*)"|([^,\n]+)),(?:sha256=([\w-]{43})=?|[^,\n]*),?(\d*)/gm;
  return Array.from(readRecordFile(installed, "RECORD").matchAll(row), ([, quoted, plain, hash, size]) => ({
    path: (quoted?.replaceAll('""', '"') ?? (plain as string)).replaceAll("\\", "/"),
    hash: hash && Buffer.from(hash, "base64url").toHex(),
    size: size ? Number(size) : undefined,
  }));
}

export const installedPaths = (installed: Installed) => recordedFiles(installed).map(({ path }) => path);
