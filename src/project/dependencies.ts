import { join, resolve } from "node:path";
import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { isFile } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import type { Statement } from "../../common/python/requirements-file.ts";
import { matches } from "../../common/python/version.ts";
import { readText } from "../../common/text.ts";
import type { Target } from "../../targets/table.ts";
import { readPyproject, tableAt, textOf } from "../config/toml.ts";
import { workspaceRoot } from "../config/uv-settings.ts";
import { stage } from "../local/local-wheels.ts";
import { adoptLock, exportUvLock } from "../locks/adopt.ts";
import type { Context } from "../plan/context.ts";
import { evaluateMarker, markerEnvironment, settleSelections } from "../plan/markers.ts";
import { parsePylock, versionOf, type Lock } from "../plan/pylock.ts";
import {
  declaredDependencies,
  findLocalDependencies,
  projectDeclaration,
  requirementIn,
  type Declaration,
  type Dependencies,
} from "./declared.ts";
import { listedDependencies } from "./requirements-txt.ts";

const FOREIGN_FILES = ["poetry.lock", "pdm.lock", "Pipfile.lock", "Pipfile", "environment.yml"];

export interface Project {
  root: string;
  /** Whether it is built into a wheel. */
  packaged: boolean;
  extras: string[];
  requiresPython?: string;
  /** Its `requirements.txt`, where that is what names its dependencies. */
  listed?: Statement[];
}

/** The file that a project's dependencies come from. */
export function dependencyFile(root: string, packaged: boolean): string | undefined {
  const project = tableAt(readPyproject(root), "project");
  const declares =
    packaged ||
    (Array.isArray(project?.dependencies) && project.dependencies.length > 0) ||
    project?.["optional-dependencies"];
  const names = [
    project && join(workspaceRoot(root), "uv.lock"),
    join(root, "pylock.toml"),
    !declares && join(root, "requirements.txt"),
  ];
  return names.find((path) => path && isFile(path)) || undefined;
}

async function fromUvLock(
  context: Context,
  project: Project,
  lockFile: string,
): Promise<{ lock: Lock; folder: string }> {
  const { root, extras, requiresPython } = project;
  const { dynamic, name } = tableAt(readPyproject(root), "project") ?? {};
  // To check such a lock uv runs the build backend, which writes beside the source.
  const needsCopy = Array.isArray(dynamic) && dynamic.some((field) => /dependencies/.test(field));
  if (needsCopy)
    for (const path of findLocalDependencies(projectDeclaration(root, extras)).paths)
      if (!isFile(path)) await stage(context, path);
  // The paths in the export count from the working folder in some versions of uv, and from the workspace in others.
  const folder = workspaceRoot(needsCopy ? await stage(context, root) : root);
  const flags = [
    `--package=${name}`,
    "--no-default-groups",
    "--no-emit-project",
    ...extras.map((extra) => `--extra=${extra}`),
  ];
  return { lock: await exportUvLock(context, lockFile, folder, flags, requiresPython), folder };
}

/** A `pylock.toml` does not record what it was made from, but it must at least hold what the project asks for. */
function checkFresh(lock: Lock, { requirements, file }: Declaration, lockFile: string): void {
  for (const { name, specifier, marker } of requirements.map((line) => requirementIn(line, file))) {
    const versions = lock.packages.filter((locked) => locked.name === name).map(versionOf);
    const isMet = versions.some((version) => !version || !specifier || matches(version, specifier));
    if (!isMet && !marker)
      throw new UserError(
        `the lock ${lockFile} is stale: it has no \`${name}${specifier}\``,
        "make the lock again, then build again",
      );
  }
}

function checkEnvironments({ targets }: Context, { environments }: Lock, lockFile: string): void {
  const pythons = Array.from({ length: 20 }, (_, index) => `3.${8 + index}.99`);
  const isCovered = (target: Target) =>
    environments.some((marker) => pythons.some((python) => evaluateMarker(marker, markerEnvironment(target, python))));
  const lacking = environments.length > 0 && targets.find((target) => !isCovered(target));
  if (lacking)
    throw new UserError(
      `the lock ${lockFile} was not made for ${lacking.triple}`,
      "lock for that system too, or choose targets with `--target`",
    );
}

function fromPylock(context: Context, { root, extras }: Project, lockFile: string): { lock: Lock; folder: string } {
  const lock = parsePylock(readText(lockFile, LIMITS.lock), lockFile);
  checkFresh(lock, projectDeclaration(root, extras), lockFile);
  checkEnvironments(context, lock, lockFile);
  const ownName = normalizeName(textOf(tableAt(readPyproject(root), "project")?.name) ?? "");
  const groups = lock["default-groups"].filter((group) => group !== "dev");
  const packages = lock.packages
    .filter(({ name, directory }) => name !== ownName && !(directory && resolve(root, directory.path) === root))
    .map((locked) => ({ ...locked, marker: locked.marker && settleSelections(locked.marker, extras, groups) }));
  return { lock: { ...lock, packages }, folder: root };
}

/** Everything that the project needs, less the project itself. */
export async function projectDependencies(
  context: Context,
  project: Project,
): Promise<Dependencies & { requiresPython?: string }> {
  const { root, extras, packaged, listed, requiresPython } = project;
  const foreign = FOREIGN_FILES.find((name) => isFile(join(root, name)));
  if (foreign && !dependencyFile(root, packaged)) {
    warn(
      `\`${foreign}\` is not read; to use it, export it to \`pylock.toml\`${packaged ? "" : " or `requirements.txt`"}`,
    );
  }
  if (listed) return listedDependencies(context, listed, root, requiresPython);
  const file = dependencyFile(root, packaged);
  if (!file) return declaredDependencies(context, projectDeclaration(root, extras), requiresPython);
  const { lock, folder } = file.endsWith("uv.lock")
    ? await fromUvLock(context, project, file)
    : fromPylock(context, project, file);
  return {
    ...(await adoptLock(context, lock.packages, folder, requiresPython)),
    requiresPython: lock["requires-python"],
  };
}
