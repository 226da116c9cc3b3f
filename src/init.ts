import { existsSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { stringify } from "smol-toml";
import { UserError } from "../common/errors.ts";
import { isFile, listFolder } from "../common/files.ts";
import { normalizeName } from "../common/python/requirement.ts";
import { readPyproject, tableAt, textOf } from "./config/toml.ts";
import { evidentEntry } from "./project/entry.ts";
import { isPackaged } from "./sources/project.ts";

const OPTIONAL = `
# [python]
# version = "3.13"

# [embed]  # all three make an executable that needs no network
# uv = true
# python = true
# dependencies = true
`;

function suggestConfig(folder: string): { table: object; command: string } {
  const project = tableAt(readPyproject(folder), "project") ?? {};
  const name = textOf(project.name);
  const scripts = Object.keys({ ...tableAt(project, "scripts"), ...tableAt(project, "gui-scripts") });
  const script = scripts.find((each) => normalizeName(each) === normalizeName(name ?? "")) ?? scripts[0];
  if (name && script) return { table: { package: { name, script } }, command: "uvbox project" };
  const modules = listFolder(folder).filter(
    (file) => file.endsWith(".py") && file !== "setup.py" && isFile(join(folder, file)),
  );
  const evident = evidentEntry(folder);
  const entry =
    evident?.kind === "file" ? evident.path : (modules.find((file) => /^(app|cli|run)\.py$/.test(file)) ?? modules[0]);
  if (entry) return { table: { project: { entry } }, command: "uvbox project" };
  const guess = name ?? (normalizeName(basename(folder)).replace(/[^a-z0-9-]|^-|-$/g, "") || "my-app");
  return {
    table: { package: { name: guess, script: guess } },
    command: isPackaged(folder) ? "uvbox project" : "uvbox pypi",
  };
}

/** Writes a short `uvbox.toml` for the project in a folder, and gives the command that builds it. */
export function init(folder: string): { path: string; command: string } {
  if (!existsSync(folder) || isFile(folder))
    throw new UserError(`\`${folder}\` is no folder`, "name the project's folder");
  const path = join(folder, "uvbox.toml");
  if (existsSync(path)) throw new UserError(`\`${path}\` already exists`, "edit it, or delete it first");
  if (tableAt(readPyproject(folder), "tool", "uvbox")) {
    throw new UserError(
      "`pyproject.toml` already has `[tool.uvbox]`, which a `uvbox.toml` would hide",
      "edit that table",
    );
  }
  const { table, command } = suggestConfig(folder);
  const advice = command === "uvbox pypi" ? "# No code was found here: set `name` to the package on the index.\n" : "";
  writeFileSync(path, `# Build with \`${command}\`.\n${advice}\n${stringify(table).trimEnd()}\n${OPTIONAL}`, {
    flag: "wx",
  });
  return { path, command };
}
