import { join } from "node:path";
import { warn } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { APP_DIR } from "../../common/payload/app-dir.ts";
import { readText } from "../../common/text.ts";
import { mergeConfigs } from "./load.ts";
import { PYPROJECT, toolSettings } from "./pyproject.ts";
import type { Config } from "./schema.ts";
import { isTable, parseToml, tableAt, type Table } from "./toml.ts";
import { validateConfig } from "./validate.ts";

/** PyCrucible's keys, and ours for the same thing. */
const COUNTERPARTS: Record<string, [table: string, key: string]> = {
  entry: ["project", "entry"],
  entrypoint: ["project", "entry"],
  "package.entry": ["project", "entry"],
  "package.entrypoint": ["project", "entry"],
  "patterns.include": ["project", "include"],
  "patterns.exclude": ["project", "exclude"],
  "package.patterns.include": ["project", "include"],
  "package.patterns.exclude": ["project", "exclude"],
  env: ["app", "environment"],
  "hooks.pre_run": ["project", "pre-run"],
  "hooks.post_run": ["project", "post-run"],
  "options.uv_version": ["uv", "version"],
};

function leaves(table: Table, prefix = ""): [path: string, value: unknown][] {
  return Object.entries(table).flatMap(([key, value]): [string, unknown][] => {
    const path = prefix + key;
    return isTable(value) && path !== "env" ? leaves(value, `${path}.`) : [[path, value]];
  });
}

/** Anchors a relative `PYTHONPATH` in the app's folder: PyCrucible runs an app there, and we run it in the caller's. */
function fromProject(searchPath: string): string {
  const folders = searchPath.match(/(?:[a-z]:[\\/])?[^:;]+/gi) ?? [];
  const isFixed = (folder: string) => /^([\\/]|[a-z]:)/i.test(folder) || folder.startsWith(APP_DIR);
  return folders.map((folder) => (isFixed(folder) ? folder : `${APP_DIR}/${folder.replaceAll("\\", "/")}`)).join(":");
}

/** A project's PyCrucible settings as our configuration. */
export function readPyCrucible(folder: string): Config {
  const own = join(folder, "pycrucible.toml");
  const file = isFile(own) ? own : join(folder, PYPROJECT);
  // PyCrucible's manual writes this version without quotes, which is not TOML.
  const quoted = () => readText(own, LIMITS.configuration).replace(/^(\s*uv_version\s*=\s*)(\d+\.\d+\.\d+)/m, '$1"$2"');
  const document = file === own ? parseToml(quoted(), own) : undefined;
  const settings = document
    ? (tableAt(document, "tool", "pycrucible") ?? document)
    : toolSettings(folder, "pycrucible");
  let translated: Table = {};
  for (const [path, value] of leaves(settings ?? {})) {
    const [table, key] =
      (Object.hasOwn(COUNTERPARTS, path.replaceAll("-", "_")) && COUNTERPARTS[path.replaceAll("-", "_")]) || [];
    if (table && key) translated = mergeConfigs(translated, { [table]: { [key]: value } });
    else warn(`${file}: PyCrucible's \`${path}\` has no meaning here, and is ignored`);
  }
  const config = validateConfig(translated, `${file}, read as uvbox configuration`);
  const variables = config.app?.environment;
  if (variables?.PYTHONPATH) variables.PYTHONPATH = fromProject(String(variables.PYTHONPATH));
  return config;
}
