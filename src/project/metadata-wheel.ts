import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { zipSync } from "fflate/browser";
import { LIMITS } from "../../common/limits.ts";
import { normalizeName, parseRequirement } from "../../common/python/requirement.ts";
import { normalizeVersion } from "../../common/python/version.ts";
import { readText } from "../../common/text.ts";
import type { PlannedFile } from "../plan/plan.ts";
import type { ProjectKind } from "./kind.ts";

const READS_METADATA = /importlib[._]metadata|from importlib import .*\bmetadata\b|pkg_resources|version_option/;

/** A wheel with no code, which gives a carried folder the metadata and the scripts that pip would install for it. */
export function metadataWheel({ name, version = "0", scripts }: ProjectKind, folder: string): string | undefined {
  if (!name || !parseRequirement(name) || Object.keys(scripts).length === 0) return undefined;
  const stem = `${normalizeName(name).replaceAll("-", "_")}-${normalizeVersion(version) ?? "0"}`;
  const lines = Object.entries(scripts).map((pair) => `${pair.join(" = ")}\n`);
  const texts = {
    METADATA: `Metadata-Version: 2.1\nName: ${name}\nVersion: ${normalizeVersion(version) ?? "0"}\n`,
    WHEEL: "Wheel-Version: 1.0\nGenerator: uvbox\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    "entry_points.txt": `[console_scripts]\n${lines.join("")}`,
  };
  const RECORD = [...Object.keys(texts), "RECORD"].map((file) => `${stem}.dist-info/${file},,\n`).join("");
  const files = Object.entries({ ...texts, RECORD }).map(([file, text]) => [
    `${stem}.dist-info/${file}`,
    Buffer.from(text),
  ]);
  const path = join(folder, `${stem}-py3-none-any.whl`);
  writeFileSync(path, zipSync(Object.fromEntries(files), { level: 0, mtime: new Date(1980, 0, 2) }));
  return path;
}

export function readsMetadata(files: PlannedFile[]): boolean {
  return files.some(
    ({ path, contents }) =>
      path.endsWith(".py") && "file" in contents && READS_METADATA.test(readText(contents.file, LIMITS.unpacked, true)),
  );
}
