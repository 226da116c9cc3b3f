import { join } from "node:path";
import { onUserError } from "../../common/errors.ts";
import { APP_DIR } from "../../common/payload/app-dir.ts";
import { findRelativePaths } from "../checks/data-paths.ts";
import { folderCode, foreignImports } from "../checks/project.ts";
import type { Config } from "../config/schema.ts";
import { pathsOf, selectFiles } from "../files/select.ts";
import { builderCache } from "../plan/context.ts";
import { parseEntry } from "../project/entry.ts";
import { folderEntry } from "../project/programs.ts";
import type { Project } from "../project/project.ts";

export interface FolderSurvey {
  /** For `[app] working-directory`. */
  workingDirectory?: string;
  /** The relative paths that only a change of the code can mend, for a message. */
  pathsToMend?: string;
  /** The packages that the code needs, by their top-level modules. */
  imports: string[];
}

async function survey(project: Project, config: Config, dataFiles?: string[]): Promise<FolderSurvey> {
  const { root } = project;
  const written = config.project?.entry;
  const entry = written ? parseEntry(project, written, "project.entry") : folderEntry(project, undefined);
  const files = selectFiles({ config, output: join(root, "dist"), cache: builderCache() }, root, dataFiles);
  const code = await folderCode(project, files, entry, config);
  const found = findRelativePaths(code, pathsOf(files), entry);
  const imports = foreignImports(code, pathsOf(files));
  // A web app is written to run in its own folder, and keeps its database and its uploads there.
  if (config.web)
    return { workingDirectory: config.app?.["working-directory"] ?? found?.workingDirectory ?? APP_DIR, imports };
  return found?.takesArguments
    ? { pathsToMend: found.listing, imports }
    : { workingDirectory: found?.workingDirectory, imports };
}

/** What a folder's code needs, before any build. A fault among the files, such as a broken link, is left to the build. */
export function surveyFolder(project: Project, config: Config, dataFiles?: string[]): Promise<FolderSurvey> {
  return survey(project, config, dataFiles).catch(onUserError(() => ({ imports: [] })));
}
