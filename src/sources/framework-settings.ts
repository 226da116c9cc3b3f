import { join, posix } from "node:path";
import { APP_DIR } from "../../common/payload/app-dir.ts";
import { parseRequirement } from "../../common/python/requirement.ts";
import { mergeConfigs } from "../config/load.ts";
import type { Config } from "../config/schema.ts";
import { carriedEntries } from "../files/select.ts";
import type { AppFile } from "../frameworks/app-file.ts";
import { recognise, type Launch } from "../frameworks/table.ts";
import { declaredLines } from "../project/dependencies/declaration.ts";
import { codeFiles } from "../project/guess-entry.ts";
import type { Project } from "../project/project.ts";
import { followImports } from "../python/app-code.ts";
import { factsOfFile } from "../python/read.ts";

// Turns a recognised framework into configuration, which `init` writes and a build with no entry applies.

export type FrameworkSettings = Pick<Launch, "command" | "worksAlone" | "advice"> & {
  framework: string;
  config: Config;
};

/** Quoted so that `splitWords` gives the same words back. */
function entryOf(words: string[]): string {
  const quoted = (word: string) => `"${word.replaceAll('"', `"'"'"`)}"`;
  return words.map((word) => (/[\s"']/.test(word) ? quoted(word) : word)).join(" ");
}

function isDeclared(wanted: string, declared: string[]): boolean {
  const { name, extras = [] } = parseRequirement(wanted) ?? {};
  return declared
    .map(parseRequirement)
    .some((each) => each?.name === name && extras.every((extra) => each?.extras.includes(extra)));
}

export function frameworkSettings(file: AppFile): FrameworkSettings | undefined {
  const launch = recognise(file);
  if (!launch) return undefined;
  const { command, preRun, web, environment, folder, packages } = launch;
  const lacking = packages.filter((each) => !isDeclared(each, file.declared));
  const config = {
    package: { with: lacking.length > 0 ? lacking : undefined },
    project: { entry: command && entryOf(command), "pre-run": preRun && entryOf(preRun) },
    app: { environment, "working-directory": folder && posix.join(APP_DIR, folder) },
    web,
  };
  return { ...launch, config };
}

/** The settings for the project's file at `path`, if that is a framework's app. */
export async function folderFramework(
  project: Project,
  config: Config,
  path: string,
): Promise<FrameworkSettings | undefined> {
  const { root } = project;
  const paths = codeFiles(root);
  const files = paths.map((each) => ({ path: each, contents: { file: join(root, each) }, executable: false }));
  // Some apps run from a folder between the root and their file.
  const folders = [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
  const code = await followImports(carriedEntries(files, []), [path], [".", "src", ...folders]);
  const read = (each: string) => factsOfFile(join(root, each));
  const declared = [...declaredLines(project), ...(config.package?.with ?? [])];
  return frameworkSettings({ path, facts: read(path), reached: [...code.files.values()], paths, read, declared });
}

/** What the publisher has stated wins, but the framework's packages are added to theirs. */
export function withDefaults(stated: Config, config: Config): Config {
  const packages = [...(stated.package?.with ?? []), ...(config.package?.with ?? [])];
  return mergeConfigs(mergeConfigs(config, stated), { package: { with: packages.length > 0 ? packages : undefined } });
}
