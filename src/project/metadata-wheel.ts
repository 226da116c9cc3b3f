import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { zipSync } from "fflate/browser";
import { onUserError, UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { LIMITS } from "../../common/limits.ts";
import { summarize } from "../../common/messages.ts";
import { normalizeName, parseRequirement } from "../../common/python/requirement.ts";
import { normalizeVersion } from "../../common/python/version.ts";
import { readText } from "../../common/text.ts";
import { isTable } from "../config/toml.ts";
import { readLocalWheel } from "../toolchain/local-wheels.ts";
import type { Context } from "../plan/context.ts";
import type { PlannedFile } from "../plan/plan.ts";
import type { Import } from "../python/facts.ts";
import { factsOf } from "../python/read.ts";
import { selfRequirements } from "./dependencies/from-requirements-file.ts";
import type { ConfiguredProject, Project } from "./project.ts";

const METADATA_WORDS = ["importlib.metadata", "importlib_metadata", "pkg_resources", "version_option"];

const oneLine = (text: string) => text.replace(/\s+/g, " ");

/** The text of `entry_points.txt`; empty where the project declares none. */
function formatEntryPoints({ entryPoints, scripts }: Project): string {
  const groups = { ...Object.fromEntries(entryPoints), console_scripts: scripts };
  const sections = Object.entries(groups).map(([group, table]) => {
    const lines = Object.entries(isTable(table) ? table : {}).map((pair) => oneLine(pair.join(" = ")));
    return lines.length > 0 ? `[${oneLine(group)}]\n${lines.join("\n")}\n` : "";
  });
  return sections.join("");
}

/** Only the backend knows a dynamic version, or one in `setup.py`. */
async function versionFromBackend(context: Context, { root, requiresPython }: Project, name: string) {
  const warnOfFailure = (error: UserError) =>
    void warn(`the version of ${name} cannot be found out, so its code will see 0: ${summarize(error)}`);
  return (await readLocalWheel(context, root, requiresPython).catch(onUserError(warnOfFailure)))?.version;
}

export interface CarriedMetadata {
  path: string;
  version?: string;
  /** Whether the app's code reads package metadata. */
  isRead: boolean;
}

/** A wheel with no code, which gives a carried folder the metadata and the scripts that pip would install for it. */
export async function metadataWheel(
  context: Context,
  { project, bundle, listed = [] }: ConfiguredProject,
  carried: PlannedFile[],
): Promise<CarriedMetadata | undefined> {
  const { root, description, dynamic } = project;
  const listsItself = selfRequirements(listed, root).length > 0;
  const installed = bundle?.metadata && bundle;
  const name = installed?.name ?? project.name ?? (listsItself ? project.setup.name : undefined);
  const points = formatEntryPoints(project);
  if (!name || !parseRequirement(name) || !(points || listsItself || installed)) return undefined;
  const isRead = readsMetadata(carried);
  const asks = isRead && !installed && (!project.name || dynamic.includes("version"));
  const found = asks ? await versionFromBackend(context, project, name) : undefined;
  const version = found ?? installed?.version ?? project.version ?? "0";
  const fields = {
    Name: name,
    Version: normalizeVersion(version) ?? "0",
    Summary: description,
    ...installed?.metadata,
  };
  const headers = Object.entries(fields).map(([key, value]) => (value ? `${key}: ${oneLine(value)}\n` : ""));
  const stem = `${normalizeName(name).replaceAll("-", "_")}-${fields.Version}`;
  const texts = {
    METADATA: `Metadata-Version: 2.1\n${headers.join("")}`,
    WHEEL: "Wheel-Version: 1.0\nGenerator: uvbox\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    "entry_points.txt": points,
  };
  const pathOf = (file: string) => `${stem}.dist-info/${file}`;
  const RECORD = [...Object.keys(texts), "RECORD"].map((file) => `${pathOf(file)},,\n`).join("");
  const files = Object.entries({ ...texts, RECORD }).map(([file, text]) => [pathOf(file), Buffer.from(text)]);
  const path = join(context.work, `${stem}-py3-none-any.whl`);
  writeFileSync(path, zipSync(Object.fromEntries(files), { level: 0, mtime: new Date(1980, 0, 2) }));
  return { path, version: found, isRead };
}

/** A mere mention counts, even in a comment, since the answer is part of the identifiers of released builds. */
function readsMetadata(files: PlannedFile[]): boolean {
  const importsIt = ({ module, names }: Import) => module === "importlib" && names.includes("metadata");
  return files.some(({ path, contents }) => {
    const text = path.endsWith(".py") && "file" in contents ? readText(contents.file, LIMITS.unpacked, true) : "";
    const mayImportIt = text.includes("importlib") && text.includes("metadata");
    return METADATA_WORDS.some((word) => text.includes(word)) || (mayImportIt && factsOf(text).imports.some(importsIt));
  });
}
