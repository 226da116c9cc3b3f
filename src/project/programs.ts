import { basename, join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { isFile } from "../../common/files.ts";
import type { Entry } from "../../common/payload/manifest.ts";
import { inferProgram, programsOf, type Programs } from "../../common/python/programs.ts";
import { quoteAll } from "../../common/suggest.ts";
import { workspaceMembers } from "../config/uv-settings.ts";
import { pathFrom } from "../files/patterns.ts";
import { factsOfFile } from "../python/read.ts";
import { guessEntry, isGreeting } from "./guess-entry.ts";
import { entryText, conventionalEntry, parseEntry, runnablePackages } from "./entry.ts";
import type { Bundle, Project } from "./project.ts";
import { readProject } from "./read.ts";

// What a project can run, as far as that shows without building it. `uvbox project` and `uvbox init` both ask here.

/** What the project offers to run, by its declarations and its folders. */
export function declaredPrograms({ root, name, setup, scripts, guiScripts }: Project): Programs {
  return { ...programsOf(name ?? setup.name ?? basename(root), "", runnablePackages(root)), scripts, guiScripts };
}

/** Whether `main.py` is only the greeting that `uv init` left, beside the real app. */
export function isOutranked(project: Project): boolean {
  const isLeftOver = isGreeting(factsOfFile(join(project.root, "main.py")));
  return isLeftOver && (Object.keys(project.scripts).length > 0 || !!guessEntry(project)?.acts);
}

/** What a folder that is carried as files runs, with no `entry`. `script` is the one that the publisher names. */
export function folderEntry(project: Project, script: string | undefined): Entry | undefined {
  const { root, scripts } = project;
  const functionOf = (name: string) => parseEntry(project, scripts[name] as string, "project.scripts");
  const evident = isOutranked(project) ? undefined : conventionalEntry(root);
  if (script && Object.hasOwn(scripts, script) && !(evident && isFile(join(root, "setup.py"))))
    return functionOf(script);
  if (evident || script) return evident;
  const own = declaredPrograms(project);
  const program = inferProgram(own, own.name, []);
  return program?.kind === "script" ? functionOf(program.name) : program;
}

/** The members of the workspace that can be built, as paths from its root. */
export function buildableMembers(root: string): string[] {
  const canRun = (project: Project) => Object.keys(project.scripts).length > 0 || !!folderEntry(project, undefined);
  const members = workspaceMembers(root).filter((folder) => folder !== root && canRun(readProject(folder)));
  return members.map((folder) => pathFrom(root, folder));
}

/** The error for a project with no entry. `rivals` are the apps that its specs describe, if there are several. */
export function nothingToRunError({ root }: Project, cwd: string, rivals: Bundle[] = []): UserError {
  const entries = rivals.map(({ entry }) => entryText(entry));
  if (entries.length > 0)
    return new UserError(
      `${root} describes several apps, which run ${quoteAll(entries)}`,
      `choose one in \`uvbox.toml\`, as in \`[project] entry = ${JSON.stringify(entries[0])}\``,
    );
  const members = buildableMembers(root).map((member) => `uvbox project ${pathFrom(cwd, join(root, member))}`);
  return members.length > 0
    ? new UserError(
        `${root} is the root of a workspace, and has nothing to run itself`,
        `build a member: ${quoteAll(members)}`,
      )
    : new UserError(
        `${root} has no \`main.py\` and no script to run`,
        "set `[project] entry` in `uvbox.toml` to a file, a module, or `module:function`; `uvbox init` makes a guess",
      );
}
