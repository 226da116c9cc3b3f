import { basename } from "node:path";
import { UserError } from "../../common/errors.ts";
import { inferProgram } from "../../common/python/programs.ts";
import { nameIn, normalizeName } from "../../common/python/requirement.ts";
import { quoteAll } from "../../common/suggest.ts";
import { projectAbove } from "../checks/unused-requirements.ts";
import { mergeConfigs } from "../config/load.ts";
import type { Config } from "../config/schema.ts";
import { isSameProgram, type BundleChoice } from "../project/bundle.ts";
import { declaredLines } from "../project/dependencies/declaration.ts";
import { describeEntry, entryText } from "../project/entry.ts";
import { codeFiles, guessEntry } from "../project/guess-entry.ts";
import { buildableMembers, declaredPrograms, folderEntry, nothingToRunError } from "../project/programs.ts";
import type { Project } from "../project/project.ts";
import { folderFramework } from "../sources/framework-settings.ts";

interface Suggestion {
  table: Config;
  command: string;
  /** What the build will run, or what was guessed. */
  remark: string;
  /** The file that the entry starts, where that is known. */
  file?: string;
}

const WEB_PACKAGES = ["streamlit", "nicegui", "gradio", "dash", "panel", "flask", "fastapi", "django"];

/** A script or a module starts its server in its own way, so only the publisher knows the port. */
function webRemark(project: Project): string {
  const declared = declaredLines(project).map(nameIn);
  const used = WEB_PACKAGES.find((name) => declared.includes(name));
  return used
    ? ` If it serves pages with \`${used}\`, add \`[web]\` with its \`port\` to open the user's browser.`
    : "";
}

/** For a file that is the app. `entry` is set if the build would not find it by itself. */
async function suggestFile(project: Project, config: Config, file: string, entry?: string): Promise<Suggestion> {
  const inner = projectAbove(project, file);
  if (inner)
    throw new UserError(
      `\`${file}\` belongs to the project in \`${inner}\``,
      `run \`uvbox init ${inner}\`, or just \`uvbox project ${inner}\``,
    );
  const found = await folderFramework(project, config, file);
  const plain = entry ? `The entry \`${entry}\` is a guess: check it.` : `It runs the file ${file}.`;
  const remark = found ? `It runs \`${file}\` as a ${found.framework} app. ${found.advice ?? ""}`.trim() : plain;
  return {
    table: mergeConfigs<Config>({ project: { entry } }, found?.config ?? {}),
    command: "uvbox project",
    remark,
    file,
  };
}

/** The settings that the build cannot find out by itself. A folder that already builds gets none. */
export async function suggestEntry(
  project: Project,
  config: Config,
  { bundle, rivals }: BundleChoice,
): Promise<Suggestion> {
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
  if (entry?.kind === "file") return suggestFile(project, config, entry.path);
  if (entry) return known(`It runs the ${describeEntry(entry)}.${webRemark(project)}`);
  if (scripts.length > 0) {
    return known(
      `It has several scripts, ${quoteAll(scripts)}, and to want all is a guess: for one, set \`script\` in place of \`scripts\`.`,
      { package: { scripts: "all" } },
    );
  }
  if (buildableMembers(root).length > 0) throw nothingToRunError(project, process.cwd());
  if (packaged && project.setup.mayComputeScripts)
    return known("It runs the script that building the package gives; if there are several, the build asks which.");
  const rival = rivals[0] && entryText(rivals[0].entry);
  if (rival) return known(`The entry \`${rival}\` is a guess: check it.`, { project: { entry: rival } });
  const guess = guessEntry(project);
  if (guess) return suggestFile(project, config, guess.path, guess.entry);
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
