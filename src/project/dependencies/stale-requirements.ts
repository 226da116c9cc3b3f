import { onUserError } from "../../../common/errors.ts";
import { parseRequirement, type Requirement } from "../../../common/python/requirement.ts";
import { runProgram } from "../../../common/subprocess.ts";
import type { Config } from "../../config/schema.ts";
import { projectUvTables, uvSettings } from "../../config/uv-settings.ts";
import type { Project } from "../project.ts";
import { readProject } from "../read.ts";
import { readRequirementsFile } from "./from-requirements-file.ts";

const YEAR_MS = 365 * 24 * 3600 * 1000;

/** When the folder's files were last committed. Undefined with no git, or with no history. */
async function lastCommit(root: string): Promise<Date | undefined> {
  const command = ["git", "log", "-1", "--no-show-signature", "--format=%ct", "--", ".", ":!uvbox.toml"];
  const outcome = await runProgram(command, { cwd: root, deadlineMs: 10_000 }).catch(() => undefined);
  const seconds = Number(outcome?.stdout);
  return seconds > 0 ? new Date(seconds * 1000) : undefined;
}

async function requirementsOf(project: Project, config: Config): Promise<Requirement[]> {
  const { requirements, requirementsFile, pipfile, setup } = project;
  const listed = requirementsFile ? await readRequirementsFile(requirementsFile, config) : [];
  const lines = [requirements, pipfile?.requirements, setup.requirements, config.package?.with];
  return [
    ...listed.flatMap((each) => (each.kind === "requirement" ? each.requirement : [])),
    ...lines.flatMap((each) => each ?? []).flatMap((line) => parseRequirement(line) ?? []),
  ];
}

/** Whether a requirement takes whatever release is the newest on the day of the install. */
async function takesNewestReleases(root: string, config: Config): Promise<boolean> {
  const project = readProject(root);
  const { options, environment } = uvSettings(config, projectUvTables(root), true);
  if (project.lock || config.package?.constraints || options["exclude-newer"] || environment.UV_EXCLUDE_NEWER)
    return false;
  const all = await requirementsOf(project, config);
  const pinned = all.filter(({ url, specifier }) => url || /==[^*]*$/.test(specifier)).map(({ name }) => name);
  return all.some(({ name }) => !pinned.includes(name));
}

/** For a folder that has lain for over a year with unpinned requirements: how to get the releases of its time. */
export async function excludeNewerHint(root: string, config: Config): Promise<string | undefined> {
  const date = await lastCommit(root);
  if (!date || Date.now() - date.getTime() < YEAR_MS) return undefined;
  // A fault in the project's files is for the build to report.
  if (!(await takesNewestReleases(root, config).catch(onUserError(() => false)))) return undefined;
  const day = date.toISOString().slice(0, 10);
  return `The last commit is from ${day}, and today's releases of the unpinned requirements may not suit it. To get those of that day, set uv's \`exclude-newer\` in \`uvbox.toml\`: \`[uv] environment = ["UV_EXCLUDE_NEWER=${day}"]\`.`;
}
