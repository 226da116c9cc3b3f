import { existsSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { UserError } from "../../common/errors.ts";
import { step, warn } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { APP_DIR } from "../../common/payload/app-dir.ts";
import type { Entry } from "../../common/payload/manifest.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import { decodeText, readBounded } from "../../common/text.ts";
import { checkPortability } from "../checks/portability.ts";
import { configFrom, loadConfig, mergeConfigs } from "../config/load.ts";
import type { Config } from "../config/schema.ts";
import { stringsOf, tableAt, type Table } from "../config/toml.ts";
import { projectUvTables } from "../config/uv-settings.ts";
import { adoptLock, exportUvLock } from "../locks/adopt.ts";
import type { Context } from "../plan/context.ts";
import type { Dependencies, Plan, Request, Source } from "../plan/plan.ts";
import { declaredDependencies } from "../project/dependencies/from-declaration.ts";
import { requiresPythonIn } from "../project/readers/standard.ts";
import { importedModules, type Facts } from "../python/facts.ts";
import { isNotebook, pythonIn } from "../python/notebook.ts";
import { factsOf } from "../python/read.ts";
import { STANDARD_MODULES } from "../python/standard-library.ts";
import { frameworkSettings, withDefaults } from "./framework-settings.ts";
import { readInlineMetadata } from "./inline-metadata.ts";
import { configForPackage } from "./package-table.ts";

async function dependenciesOf(context: Context, path: string, metadata: Table): Promise<Dependencies> {
  const requiresPython = requiresPythonIn(metadata, path);
  const folder = dirname(path);
  if (isFile(`${path}.lock`)) {
    const lock = await exportUvLock(context, `${path}.lock`, folder, [`--script=${path}`], requiresPython);
    return adoptLock(context, lock.packages, folder, requiresPython);
  }
  const requirements = stringsOf(metadata.dependencies, `\`dependencies\` in ${path}`);
  const declaration = { file: path, requirements, uv: tableAt(metadata, "tool", "uv") ?? {} };
  return declaredDependencies(context, declaration, requiresPython);
}

/** Converts a UTF-16 script to UTF-8, since Python cannot read UTF-16. */
function withoutUtf16(bytes: Buffer, path: string): Uint8Array {
  return bytes.subarray(0, 4).includes(0) ? Buffer.from(decodeText(bytes, path)) : bytes;
}

function warnOfNeighbours(facts: Facts, path: string): void {
  for (const module of importedModules(facts)) {
    const neighbour = resolve(dirname(path), `${module}.py`);
    if (neighbour !== path && isFile(neighbour))
      warn(`the script imports \`${module}.py\` beside it, which only \`uvbox project\` would carry`);
  }
}

/** A script is its own entry, unless it is a framework's app that would start nothing. */
function withFramework(
  stated: Config,
  path: string,
  facts: Facts,
  declared: string[],
): { config: Config; entry: Entry } {
  const found = frameworkSettings({ path, facts, reached: [facts], paths: [path], read: () => facts, declared });
  const plain = { kind: "file", path } as const;
  if (!found || found.worksAlone || found.command?.[0] === path) return { config: stated, entry: plain };
  step(`Running \`${path}\` as a ${found.framework} app`);
  const [name, ...words] = found.command ?? [];
  const anchored = words.map((word) => (word === path ? `${APP_DIR}/${path}` : word));
  // As in a project, a web app keeps its database and its uploads in its own folder.
  const ownFolder: Config = found.config.web ? { app: { "working-directory": APP_DIR } } : {};
  return {
    config: withDefaults(stated, mergeConfigs(ownFolder, found.config)),
    entry: name ? { kind: "script", name, arguments: anchored } : plain,
  };
}

/** One Python file or notebook, with its dependencies in a PEP 723 block. */
export function scriptSource(file: string, request: Request): Source {
  const path = resolve(request.cwd, file);
  if (!existsSync(path)) throw new UserError(`the script \`${path}\` does not exist`, "check the path");
  if (!isFile(path)) throw new UserError(`\`${path}\` is a folder`, "build a folder with `uvbox project`");
  const bytes = readBounded(path, LIMITS.script);
  const text = pythonIn(decodeText(bytes, path, true), path);
  if (isNotebook(path) && !text)
    throw new UserError(`\`${path}\` is no notebook with code`, "open it in Jupyter, and save it");
  const facts = factsOf(text);
  const metadata = readInlineMetadata(text, path) ?? {};
  warnOfNeighbours(facts, path);
  const stem = basename(path).replace(/\.(pyw?|ipynb)$/i, "");
  const found = configForPackage(loadConfig(request.config, request.cwd, dirname(path)).config, normalizeName(stem));
  const inline = configFrom(tableAt(metadata, "tool", "uvbox") ?? {}, path, "tool.uvbox.", request.cwd);
  const stated = request.config === undefined ? mergeConfigs(found, inline) : mergeConfigs(inline, found);
  const declared = [...[metadata.dependencies ?? []].flat().map(String), ...(stated.package?.with ?? [])];
  const { config, entry } = withFramework(stated, basename(path), facts, declared);
  // As for `uv run`, the project around a script says where packages are, and nothing about its dependencies.
  const around = projectUvTables(dirname(path)).map(({ table, folder }) => {
    const keys = ["index", "index-url", "extra-index-url", "python-install-mirror"].filter((key) => key in table);
    return { folder, table: Object.fromEntries(keys.map((key) => [key, table[key]])) };
  });
  const plan = async (context: Context): Promise<Plan> => {
    const requiresPython = requiresPythonIn(metadata, path);
    const { sources, overrides, ...dependencies } = await dependenciesOf(context, path, metadata);
    checkPortability(context, new Map([[basename(path), facts]]), { requiresPython });
    return {
      ...dependencies,
      declared: dependencies.lock && (() => declared),
      name: context.config.package?.script ?? stem,
      recipe: { entry, requiresPython, sources, overrides },
      imports: importedModules(facts)
        .filter((module) => !STANDARD_MODULES.has(module) && !/^_/.test(module) && module !== stem)
        .sort(),
      files: [{ path: basename(path), contents: withoutUtf16(bytes, path), executable: false }],
    };
  };
  const own = { table: tableAt(metadata, "tool", "uv") ?? {}, folder: dirname(path) };
  return { config, uvTables: [own, ...around], ownsDependencies: true, plan };
}
