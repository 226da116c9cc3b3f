import { writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { stringify } from "smol-toml";
import type { Index, Recipe } from "../payload/manifest.ts";
import { formatRequirement, nameIn } from "../python/requirement.ts";
import { parseWheelName, type WheelName } from "../python/wheel-tags.ts";

export interface ResolverInput extends Pick<Recipe, "sources" | "overrides"> {
  requirements: string[];
  constraints: string[];
  /** Paths, all in one folder. Each is the only source of its package. */
  wheels: string[];
  indexes: Index[];
}

export interface ResolverFiles {
  /** Relative to the folder, since uv splits these arguments at spaces. */
  requirements: string;
  arguments: string[];
  hasHashes: boolean;
}

export function fileUrl(path: string): string {
  return Bun.pathToFileURL(path).href.replace(/[;$[\]]/g, (character) => `%${character.charCodeAt(0).toString(16)}`);
}

function wheelsByName(paths: string[]): Map<string, { path: string; wheel: WheelName }[]> {
  const parsed = paths.map((path) => ({ path, wheel: parseWheelName(basename(path)) as WheelName }));
  return Map.groupBy(parsed, ({ wheel }) => wheel.name);
}

/** Writes the files that tell uv what to resolve, for `pip install`, `pip compile` and `tool install` run in `folder`. */
export function writeResolverInput(folder: string, input: ResolverInput): ResolverFiles {
  const write = (name: string, text: string) => (writeFileSync(join(folder, name), `${text}\n`), name);
  const carried = wheelsByName(input.wheels);
  const constraints = input.constraints.filter((line) => !carried.has(nameIn(line)));
  const args: string[] = [];
  for (const [name, [only, ...others]] of carried) {
    if (!only) continue;
    // Among builds of one package for several Pythons, uv chooses.
    if (others.length > 0) args[0] = `--find-links=${fileUrl(dirname(only.path))}`;
    const pin = others.length > 0 ? { specifier: `==${only.wheel.version}` } : { url: fileUrl(only.path) };
    constraints.push(formatRequirement({ name, ...pin }));
  }
  if (constraints.length > 0) args.push(`--constraint=${write("constraints.txt", constraints.join("\n"))}`);
  if (input.overrides?.length) args.push(`--override=${write("overrides.txt", input.overrides.join("\n"))}`);
  const hasHashes = [...input.requirements, ...constraints].some((line) => line.includes(" --hash="));
  if (!input.sources) {
    return { requirements: write("requirements.txt", input.requirements.join("\n")), arguments: args, hasHashes };
  }
  // Only a project file can say which index or repository a requirement comes from.
  const project = { name: "uvbox-requirements", version: "0", dependencies: input.requirements };
  const uv = { workspace: {}, sources: input.sources, ...(input.indexes.length > 0 && { index: input.indexes }) };
  return { requirements: write("pyproject.toml", stringify({ project, tool: { uv } })), arguments: args, hasHashes };
}
