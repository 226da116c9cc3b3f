import { resolve } from "node:path";
import { UserError } from "../../common/errors.ts";
import { isFile } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import { matches } from "../../common/python/version.ts";
import { readText } from "../../common/text.ts";
import type { Target } from "../../targets/table.ts";
import { readPyproject, tableAt, textOf } from "../config/toml.ts";
import { workspaceRoot } from "../config/uv-settings.ts";
import { stage } from "../local/local-wheels.ts";
import { exportUvLock } from "../locks/adopt.ts";
import type { Context } from "../plan/context.ts";
import { evaluateMarker, markerEnvironment, settleSelections } from "../plan/markers.ts";
import { filesOf, parsePylock, versionOf, type Lock } from "../plan/pylock.ts";
import { requirementIn, type Declaration } from "./declaration.ts";
import { findLocalDependencies } from "./declared.ts";
import type { Project } from "./project.ts";
import { projectDeclaration } from "./pyproject.ts";

// `uv.lock` and `pylock.toml`.

export async function fromUvLock(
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

export function fromPylock(
  context: Context,
  { root, extras }: Project,
  lockFile: string,
): { lock: Lock; folder: string } {
  const lock = parsePylock(readText(lockFile, LIMITS.lock), lockFile);
  checkFresh(lock, projectDeclaration(root, extras), lockFile);
  checkEnvironments(context, lock, lockFile);
  const bare = lock.packages.find((locked) => !locked.vcs && !locked.directory && filesOf(locked).length === 0);
  if (bare) {
    throw new UserError(
      `the lock ${lockFile} has no file of \`${bare.name}\`, so it cannot say what to install`,
      "make the lock again with files and hashes, as `uv export --format pylock.toml` does",
    );
  }
  const ownName = normalizeName(textOf(tableAt(readPyproject(root), "project")?.name) ?? "");
  const groups = lock["default-groups"].filter((group) => group !== "dev");
  const packages = lock.packages
    .filter(({ name, directory }) => name !== ownName && !(directory && resolve(root, directory.path) === root))
    .map((locked) => ({ ...locked, marker: locked.marker && settleSelections(locked.marker, extras, groups) }));
  return { lock: { ...lock, packages }, folder: root };
}
