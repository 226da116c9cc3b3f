import { warn } from "../../common/events.ts";
import { parseRequirement, type Requirement } from "../../common/python/requirement.ts";
import { loadConfig } from "../config/load.ts";
import type { Config } from "../config/schema.ts";
import { projectUvTables } from "../config/uv-settings.ts";
import type { Request, Source } from "../plan/plan.ts";

export function configuredPackage(config: Config): Requirement | undefined {
  return parseRequirement(config.package?.name ?? "");
}

/** A `[package]` table that was found above the working folder may be another app's, and then none of it applies. */
export function configForPackage(config: Config, name: string | undefined): Config {
  const configured = configuredPackage(config);
  if (!configured || configured.name === name) return config;
  warn(`\`[package]\` in the configuration is about \`${configured.name}\`, so it is ignored`);
  return { ...config, package: undefined };
}

/** The configuration and the indexes of the working folder, for a source that has no folder of its own. */
export function workingFolderSettings(request: Request): Omit<Source, "plan"> & { folder: string } {
  const { config, folder = request.cwd } = loadConfig(request.config, request.cwd);
  return { config, folder, uvTables: projectUvTables(folder), ownsDependencies: false };
}
