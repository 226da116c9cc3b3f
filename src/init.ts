import { existsSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { stringify } from "smol-toml";
import { UserError } from "../common/errors.ts";
import { isFile } from "../common/files.ts";
import { evidentProgram } from "../common/python/programs.ts";
import { normalizeName } from "../common/python/requirement.ts";
import { quoteAll } from "../common/suggest.ts";
import { findConfigFile } from "./config/load.ts";
import type { Config } from "./config/schema.ts";
import type { Table } from "./config/toml.ts";
import { describeEntry } from "./project/entry.ts";
import { codeFiles, guessEntry } from "./project/guess-entry.ts";
import { buildableMembers, declaredPrograms, folderEntry, nothingToRun } from "./project/programs.ts";
import type { Project } from "./project/project.ts";
import { readProject } from "./project/read.ts";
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
  table: Table;
  command: string;
  /** What the build will run, or what was guessed. */
  remark: string;
}

/** The settings that the build cannot find out by itself. A folder that already builds gets none. */
function suggestConfig(project: Project, config: Config): Suggestion {
  const { root, packaged } = project;
  const known = (remark: string, table = {}) => ({ table, command: "uvbox project", remark });
  if (config.project?.entry) return known(`It runs \`${config.project.entry}\`, as PyCrucible's settings say.`);
  const own = declaredPrograms(project);
  const scripts = Object.keys(own.scripts);
  const entry = packaged && scripts.length > 0 ? evidentProgram(own, own.name, []) : folderEntry(project, undefined);
  if (entry) return known(`It runs the ${describeEntry(entry)}.`);
  if (scripts.length > 0) {
    return known(
      `It has several scripts, ${quoteAll(scripts)}, and to want all is a guess: for one, set \`script\` in place of \`scripts\`.`,
      { package: { scripts: "all" } },
    );
  }
  if (buildableMembers(root).length > 0) throw nothingToRun(project, process.cwd());
  if (packaged && project.setup.mayComputeScripts)
    return known("It runs the script that building the package gives; if there are several, the build asks which.");
  const guess = guessEntry(project);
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

/** Writes a short `uvbox.toml` for the project in a folder, and gives the command that builds it. */
export function init(folder: string): { path: string; command: string; remark: string } {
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
  const { table, command, remark } = suggestConfig(project, projectConfig(project, { cwd: folder }));
  const text = [
    `# Build with \`${command}\`.\n# ${remark.replace(/\p{Cc}/gu, " ")}\n`,
    stringify(table).trim().replace(/.$/, "$&\n"),
    OPTIONAL.trimStart(),
  ];
  writeFileSync(path, text.filter(Boolean).join("\n"), { flag: "wx" });
  return { path, command, remark };
}
