import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "smol-toml";
import { UserError } from "../common/errors.ts";
import { isFile } from "../common/files.ts";
import { MEND_PATHS_HINT } from "./checks/data-paths.ts";
import { findConfigFile, mergeConfigs } from "./config/load.ts";
import type { Config } from "./config/schema.ts";
import type { Table } from "./config/toml.ts";
import { chooseBundle } from "./project/bundle.ts";
import { excludeNewerHint } from "./project/dependencies/stale-requirements.ts";
import { readProject } from "./project/read.ts";
import { surveyFolder } from "./sources/folder-survey.ts";
import { projectConfig } from "./sources/project.ts";
import { nameSettings, windowSettings } from "./suggestions/bundle.ts";
import { suggestEntry } from "./suggestions/entry.ts";
import { packageSettings } from "./suggestions/packages.ts";

const OPTIONAL = `
# [python]
# version = "3.13"

# [embed]  # all three make an executable that needs no network
# uv = true
# python = true
# dependencies = true
`;

/** Without unset keys, and without empty tables but for `[web]`, which counts by being there. */
function formatConfig(config: Config): string {
  const tables = Object.entries(JSON.parse(JSON.stringify(config)) as Record<string, Table>);
  return stringify(
    Object.fromEntries(tables.filter(([name, table]) => name === "web" || Object.keys(table).length > 0)),
  );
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
  const { table, command, remark: whatRuns, file } = await suggestEntry(project, config, choice);
  const isCarried = !table.package?.name && (!project.packaged || bundle || table.web);
  const survey = isCarried ? await surveyFolder(project, mergeConfigs(config, table), bundle?.dataFiles) : undefined;
  const paths = {
    table: { app: { "working-directory": survey?.workingDirectory } },
    remark: survey?.pathsToMend && `${survey.pathsToMend} by a relative path; ${MEND_PATHS_HINT}.`,
  };
  const parts: { table: Config; remark?: string }[] = [
    { table, remark: whatRuns },
    ...(bundle ? [{ table: nameSettings(project, bundle) }, await windowSettings(project, bundle)] : []),
    ...(survey && !bundle?.requirements ? [packageSettings(project, table, file ?? "", survey.imports)] : []),
    paths,
  ];
  const settings = parts.map((part) => part.table).reduce(mergeConfigs<Config>);
  parts.push({ table: {}, remark: await excludeNewerHint(project.root, settings) });
  const remarks = parts.flatMap((part) => part.remark || []);
  const remark = remarks.join(" ");
  const text = [
    [`Build with \`${command}\`.`, ...remarks].map((line) => `# ${line.replace(/\p{Cc}/gu, " ")}\n`).join(""),
    formatConfig(settings).trim().replace(/.$/, "$&\n"),
    OPTIONAL.trimStart(),
  ];
  writeFileSync(path, text.filter(Boolean).join("\n"), { flag: "wx" });
  return { path, command, remark };
}
