import { readFileSync } from "node:fs";
import { join } from "node:path";
import { isFile, listFolder } from "../files.ts";
import { normalizeName } from "./requirement.ts";
import { tidyRequiresPython } from "./version.ts";

export interface Metadata {
  name: string;
  version: string;
  requiresPython: string;
}

export function parseMetadata(text: string): Metadata {
  const headers = (text.split(/\r?\n\r?\n/, 1)[0] as string).replace(/\r?\n[ \t]+/g, " ");
  const field = (name: string) => new RegExp(`^${name}:(.*)$`, "im").exec(headers)?.[1]?.trim() ?? "";
  return {
    name: field("Name"),
    version: field("Version"),
    requiresPython: tidyRequiresPython(field("Requires-Python")),
  };
}

export interface Installed extends Metadata {
  /** Its `.dist-info` folder. */
  folder: string;
}

export function findInstalled(sitePackages: string, distribution: string): Installed | undefined {
  const name = listFolder(sitePackages).find(
    (each) => normalizeName(/^(.+)-[^-]+\.dist-info$/.exec(each)?.[1] ?? "") === distribution,
  );
  const folder = name && join(sitePackages, name);
  if (!folder || !isFile(join(folder, "METADATA"))) return undefined;
  return { ...parseMetadata(readFileSync(join(folder, "METADATA"), "utf8")), folder };
}
