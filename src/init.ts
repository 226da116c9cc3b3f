import { existsSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { stringify } from "smol-toml";
import * as v from "valibot";
import { onUserError, UserError } from "../common/errors.ts";
import { isFile, listFolder } from "../common/files.ts";
import { inferProgram } from "../common/python/programs.ts";
import { normalizeName } from "../common/python/requirement.ts";
import { quoteAll } from "../common/suggest.ts";
import { findRelativePaths } from "./checks/data-paths.ts";
import { folderCode } from "./checks/project.ts";
import { findConfigFile, mergeConfigs } from "./config/load.ts";
import { configSchema, type Config } from "./config/schema.ts";
import type { Table } from "./config/toml.ts";
import { pathsOf, selectFiles } from "./files/select.ts";
import { builderCache } from "./plan/context.ts";
import { chooseBundle, isSameProgram, windowsSettings, type BundleChoice } from "./project/bundle.ts";
import { describeEntry, entryText, parseEntry } from "./project/entry.ts";
import { codeFiles, guessEntry } from "./project/guess-entry.ts";
import { buildableMembers, declaredPrograms, folderEntry, nothingToRunError } from "./project/programs.ts";
import type { Bundle, Project } from "./project/project.ts";
import { readProject } from "./project/read.ts";
import { UNFIT_FOR_A_FILE } from "./checks/file-names.ts";
import { projectConfig } from "./sources/project.ts";

const OPTIONAL = `
# [python]
# version = "3.13"

# [embed]  # all three make an executable that needs no network
# uv = true
# python = true
# dependencies = true
`;

interface Suggestion {
  table: Config;
  command: string;
  /** What the build will run, or what was guessed. */
  remark: string;
}

/** The settings that the build cannot find out by itself. A folder that already builds gets none. */
function suggestConfig(project: Project, config: Config, { bundle, rivals }: BundleChoice): Suggestion {
  const { root, packaged } = project;
  const known = (remark: string, table: Config = {}) => ({ table, command: "uvbox project", remark });
  if (config.project?.entry) return known(`It runs \`${config.project.entry}\`, as PyCrucible's settings say.`);
  const own = declaredPrograms(project);
  const scripts = Object.keys(own.scripts);
  const entry = packaged && scripts.length > 0 ? inferProgram(own, own.name, []) : folderEntry(project, undefined);
  const isOverruled =
    !entry || (entry.kind !== "script" && entry.kind !== "function" && !!bundle && !isSameProgram(entry, bundle.entry));
  if (bundle && isOverruled && (entry || scripts.length === 0)) {
    const text = entryText(bundle.entry);
    return known(`It runs \`${text}\`, as ${basename(bundle.file)} says.`, { project: { entry: text } });
  }
  if (entry) return known(`It runs the ${describeEntry(entry)}.`);
  if (scripts.length > 0) {
    return known(
      `It has several scripts, ${quoteAll(scripts)}, and to want all is a guess: for one, set \`script\` in place of \`scripts\`.`,
      { package: { scripts: "all" } },
    );
  }
  if (buildableMembers(root).length > 0) throw nothingToRunError(project, process.cwd());
  if (packaged && project.setup.mayComputeScripts)
    return known("It runs the script that building the package gives; if there are several, the build asks which.");
  const guess = rivals[0] ? entryText(rivals[0].entry) : guessEntry(project);
  if (guess) return known(`The entry \`${guess}\` is a guess: check it.`, { project: { entry: guess } });
  if (packaged || codeFiles(root).length > 0)
    throw new UserError(
      `no file in ${root} looks like a program`,
      'write a `uvbox.toml` with `[project]` and `entry = "..."`: a file, a module, `module:function`, or a dependency\'s script',
    );
  const name = normalizeName(basename(root)).replace(/[^a-z0-9-]|^-|-$/g, "") || "my-app";
  return {
    table: { package: { name } },
    command: "uvbox pypi",
    remark: "No code was found here, so `name` is a guess: set it to the package on the index.",
  };
}

/** The bundle's name. A package is named after its script, or after itself. */
function nameSettings(project: Project, bundle: Bundle): Config {
  const keepsName =
    project.appName ||
    project.packaged ||
    Object.keys(project.scripts).length > 0 ||
    !bundle.name ||
    bundle.name === basename(project.root) ||
    UNFIT_FOR_A_FILE.test(bundle.name);
  return { package: { script: keepsName ? undefined : bundle.name } };
}

/** The bundle's own id if it is valid. Otherwise one with a random part, so that no other publisher's app shares it. */
function appId({ id }: Bundle, name: string): string {
  if (id && v.is(configSchema, { app: { id } })) return id;
  const word = normalizeName(name)
    .replace(/[^a-z0-9-]/g, "")
    .replace(/^[^a-z]+/, "")
    .slice(0, 60);
  return `app.${word || "unnamed"}-${crypto.randomUUID().slice(0, 8)}`;
}

/** `[desktop]` for an app with a window and a square icon, else `[windows]`. `remark` says what was done about the icon. */
async function windowSettings(project: Project, bundle: Bundle): Promise<{ table: Config; remark?: string }> {
  const { root, appName } = project;
  const found = bundle.windowed && (await (await import("./project/square-icon.ts")).squareIcon(root, bundle.icons));
  if (!found) {
    const hint = "With a square PNG as its icon, `[desktop]` would make it a desktop app.";
    return { table: { windows: await windowsSettings(project, bundle) }, remark: bundle.windowed ? hint : undefined };
  }
  const icon = typeof found === "string" ? found : freeIconName(root);
  if (typeof found !== "string") writeFileSync(join(root, icon), found, { flag: "wx" });
  const name = (bundle.displayName ?? bundle.name ?? appName ?? basename(root)).replace(/\p{Cc}/gu, " ").slice(0, 80);
  return {
    table: { app: { id: appId(bundle, name) }, desktop: { name, icon } },
    remark: icon === found ? undefined : `\`${icon}\` was made from its icon.`,
  };
}

function freeIconName(root: string, attempt = 1): string {
  const name = attempt === 1 ? "icon.png" : `icon-${attempt}.png`;
  return listFolder(root).some((each) => each.toLowerCase() === name) ? freeIconName(root, attempt + 1) : name;
}

/** `[app] working-directory`, if the code names a carried file by a relative path. */
async function pathSettings(project: Project, config: Config, bundle: Bundle | undefined): Promise<Config> {
  if (project.packaged && !bundle) return {};
  const { root } = project;
  const written = config.project?.entry;
  const entry = written ? parseEntry(project, written, "project.entry") : folderEntry(project, undefined);
  const files = selectFiles({ config, output: join(root, "dist"), cache: builderCache() }, root, bundle?.dataFiles);
  const found = findRelativePaths(await folderCode(project, files, entry), pathsOf(files), entry);
  return { app: { "working-directory": found?.workingDirectory } };
}

/** Without unset keys, and without the tables that hold no others. */
function formatConfig(config: Config): string {
  const tables = Object.entries(JSON.parse(JSON.stringify(config)) as Record<string, Table>);
  return stringify(Object.fromEntries(tables.filter(([, table]) => Object.keys(table).length > 0)));
}

/** Writes a short `uvbox.toml` for the project in a folder, and gives the command that builds it. */
export async function init(folder: string): Promise<{ path: string; command: string; remark: string }> {
  if (!existsSync(folder) || isFile(folder))
    throw new UserError(`\`${folder}\` is no folder`, "name the project's folder");
  const path = join(folder, "uvbox.toml");
  if (existsSync(path)) throw new UserError(`\`${path}\` already exists`, "edit it, or delete it first");
  const inForce = findConfigFile([folder]);
  if (inForce)
    throw new UserError(
      `${inForce} already configures this folder, and a \`uvbox.toml\` here would hide it`,
      "edit that file's settings",
    );
  const project = readProject(folder);
  const config = projectConfig(project, { cwd: folder });
  const choice = chooseBundle(project, config);
  const bundle = choice.bundle ?? choice.rivals[0];
  const { table, command, remark: whatRuns } = suggestConfig(project, config, choice);
  const withBundle = bundle ? mergeConfigs(table, nameSettings(project, bundle)) : table;
  // A fault among the files, such as a broken link, is for the build to report: its hint needs this configuration.
  const findPaths = () => pathSettings(project, mergeConfigs(config, table), bundle).catch(onUserError(() => ({})));
  const paths = table.package?.name ? {} : await findPaths();
  const window = bundle && (await windowSettings(project, bundle));
  const settings = [withBundle, window?.table ?? {}, paths].reduce(mergeConfigs<Config>);
  const remark = [whatRuns, window?.remark].filter(Boolean).join(" ");
  const text = [
    `# Build with \`${command}\`.\n# ${remark.replace(/\p{Cc}/gu, " ")}\n`,
    formatConfig(settings).trim().replace(/.$/, "$&\n"),
    OPTIONAL.trimStart(),
  ];
  writeFileSync(path, text.filter(Boolean).join("\n"), { flag: "wx" });
  return { path, command, remark };
}
