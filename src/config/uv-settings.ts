import { join, relative, resolve } from "node:path";
import { UserError } from "../../common/errors.ts";
import { isFile } from "../../common/files.ts";
import type { Index, UvSettings } from "../../common/payload/manifest.ts";
import { fileUrl } from "../../common/uv/resolver-input.ts";
import { DEFAULT_UV_VERSION } from "../about.ts";
import { PYPROJECT, toolSettings } from "./pyproject.ts";
import type { Config } from "./schema.ts";
import { ancestors, findUpward, isTable, readToml, stringsOf, textOf, type Table } from "./toml.ts";

/** A `[tool.uv]` table or a `uv.toml`, with the folder that its paths are relative to. */
export interface UvTable {
  table: Table;
  folder: string;
  /** From another tool's `verify_ssl = false`. */
  insecureHosts?: string[];
  /** Options that win over those of every table, and are no part of the identifier. */
  unhashedOptions?: Table;
}

const INDEX_OPTIONS = ["index-strategy", "keyring-provider", "allow-insecure-host"];
/** Options about a project's own dependencies. They count only if that project is the app. */
const RESOLVER_OPTIONS = ["exclude-newer", "exclude-newer-package", "prerelease", "resolution", "no-index"];

/** The root of the uv workspace that a project belongs to; the project itself where there is none. */
export function workspaceRoot(project: string): string {
  const root = ancestors(project).find((folder) => toolSettings(folder, "uv", "workspace"));
  return root && workspaceMembers(root).includes(project) ? root : project;
}

export function workspaceMembers(root: string): string[] {
  const workspace = toolSettings(root, "uv", "workspace") ?? {};
  const foldersIn = (key: string) =>
    stringsOf(workspace[key], `\`tool.uv.workspace.${key}\` in ${root}`).flatMap((pattern) => {
      const glob = new Bun.Glob(`${relative(root, resolve(root, pattern)).replaceAll("\\", "/") || "."}/${PYPROJECT}`);
      return [...glob.scanSync({ cwd: root, followSymlinks: true })].map((file) => resolve(root, file, ".."));
    });
  const excluded = foldersIn("exclude");
  return [...new Set([root, ...foldersIn("members").sort()])].filter((folder) => !excluded.includes(folder));
}

/** The uv settings of the project at or above a folder, then those of its workspace. */
export function projectUvTables(start: string): UvTable[] {
  const project = findUpward(start, PYPROJECT);
  return [...new Set(project ? [project, workspaceRoot(project)] : [start])].map((folder) => {
    const own = join(folder, "uv.toml");
    return { folder, table: { ...toolSettings(folder, "uv"), ...(isFile(own) && readToml(own)) } };
  });
}

function asUrl(location: string, folder: string): string {
  return location.includes("://") ? location : fileUrl(resolve(folder, location));
}

function indexesOf({ table, folder }: UvTable): Index[] {
  const listed = [table.index ?? []].flat().map((entry): Index => {
    const url = isTable(entry) && textOf(entry.url);
    if (!url) throw new UserError(`a \`[[tool.uv.index]]\` in ${folder} has no \`url\``, "give it one");
    const { name, default: isDefault, explicit, format, authenticate } = entry as Partial<Index>;
    return { name, url, default: isDefault, explicit, format, authenticate };
  });
  const extra = stringsOf(table["extra-index-url"], "`tool.uv.extra-index-url`").map((url) => ({ url }));
  const main = textOf(table["index-url"]);
  const all = [...listed, ...extra, ...(main ? [{ url: main, default: true }] : [])];
  return all.map((index) => ({ ...index, url: asUrl(index.url, folder) }));
}

function optionsOf({ table, folder }: UvTable, ownsDependencies: boolean): Table {
  const keys = [...INDEX_OPTIONS, ...(ownsDependencies ? RESOLVER_OPTIONS : [])].filter((key) => key in table);
  const links = ownsDependencies ? stringsOf(table["find-links"], "`tool.uv.find-links`") : [];
  const options = Object.fromEntries(keys.map((key) => [key, table[key]]));
  // JSON also turns TOML's dates into the strings that uv wants.
  return JSON.parse(
    JSON.stringify({ ...options, ...(links.length > 0 && { "find-links": links.map((each) => asUrl(each, folder)) }) }),
  );
}

/** What the executable's uv is told. Earlier tables win, as nearer files do in uv. */
export function uvSettings(config: Config, tables: UvTable[], ownsDependencies: boolean): UvSettings {
  const variables = (config.uv?.environment ?? []).map((entry) => [
    entry.slice(0, entry.indexOf("=")),
    entry.slice(entry.indexOf("=") + 1),
  ]);
  const indexes = tables.flatMap(indexesOf);
  const insecureHosts = tables.flatMap((each) => each.insecureHosts ?? []);
  const options: Table = Object.assign({}, ...tables.map((each) => optionsOf(each, ownsDependencies)).reverse());
  const unhashed: Table = Object.assign({}, ...tables.map((each) => each.unhashedOptions));
  const unhashedKeys = Object.keys(unhashed).filter((key) => !(key in options));
  return {
    version: config.uv?.version?.replace(/^v/, "") ?? DEFAULT_UV_VERSION,
    mirror: config.uv?.mirror,
    environment: Object.fromEntries(variables),
    indexes: indexes.filter(({ name }, at) => !name || indexes.findIndex((other) => other.name === name) === at),
    insecureHosts: insecureHosts.length > 0 ? insecureHosts : undefined,
    pythonMirror: tables.map(({ table }) => textOf(table["python-install-mirror"])).find(Boolean),
    options: { ...options, ...unhashed },
    unhashedKeys: unhashedKeys.length > 0 ? unhashedKeys : undefined,
  };
}
