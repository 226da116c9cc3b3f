import { resolve } from "node:path";
import { UserError } from "../../../common/errors.ts";
import { warn } from "../../../common/events.ts";
import { isFile } from "../../../common/files.ts";
import { LIMITS } from "../../../common/limits.ts";
import { pythonsIn } from "../../../common/python/minors.ts";
import { nameIn, normalizeName } from "../../../common/python/requirement.ts";
import { matches } from "../../../common/python/version.ts";
import { quoteAll } from "../../../common/suggest.ts";
import { readText } from "../../../common/text.ts";
import type { Target } from "../../../targets/table.ts";
import { parseToml, tableAt, tablesIn } from "../../config/toml.ts";
import { workspaceRoot } from "../../config/uv-settings.ts";
import { stage } from "../../toolchain/local-wheels.ts";
import { adoptLock, exportUvLock } from "../../locks/adopt.ts";
import { neededNodes, type LockGraph, type Root } from "../../locks/graph.ts";
import { locateNodes } from "../../locks/locate.ts";
import type { Context } from "../../plan/context.ts";
import { isNeededOn, substituteSelections } from "../../plan/markers.ts";
import type { Dependencies } from "../../plan/plan.ts";
import { filesOf, parsePylock, versionOf, type Lock } from "../../plan/pylock.ts";
import { bothPythons } from "../../plan/python-range.ts";
import type { Wheel } from "../../plan/wheels.ts";
import type { ConfiguredProject, Declaration } from "../project.ts";
import { fullDeclaration, pyprojectDeclaration, requirementIn } from "./declaration.ts";
import { findLocalDependencies } from "./from-declaration.ts";
import { checkGraphIsCurrent, checkPylockIsCurrent } from "./stale-locks.ts";

/** `folder` is where the lock's paths count from. */
type PlacedLock = { lock: Lock; folder: string };

async function fromUvLock(context: Context, configured: ConfiguredProject, lockFile: string): Promise<PlacedLock> {
  const { project, extras, requiresPython } = configured;
  const { root, dynamic, name } = project;
  // To check such a lock uv runs the build backend, which writes beside the source.
  const needsCopy = dynamic.some((field) => /dependencies/.test(field));
  if (needsCopy)
    for (const path of findLocalDependencies(pyprojectDeclaration(project, extras)).paths)
      if (!isFile(path)) await stage(context, path);
  // The paths in the export count from the working folder in some versions of uv, and from the workspace in others.
  const folder = workspaceRoot(needsCopy ? await stage(context, root) : root);
  const extraFlags = extras.map((extra) => `--extra=${extra}`);
  const flags = [`--package=${name}`, "--no-default-groups", "--no-emit-project", ...extraFlags];
  return { lock: await exportUvLock(context, lockFile, folder, flags, requiresPython), folder };
}

/** A `pylock.toml` does not record what it was made from, but it must at least hold what the project asks for. */
function checkCoversRequirements(lock: Lock, { requirements, file }: Declaration, lockFile: string): void {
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
  const isCovered = (target: Target) => environments.some((marker) => isNeededOn(target, marker, pythonsIn()));
  const lacking = environments.length > 0 && targets.find((target) => !isCovered(target));
  if (lacking)
    throw new UserError(
      `the lock ${lockFile} was not made for ${lacking.triple}`,
      "lock for that system too, or choose targets with `--target`",
    );
}

async function fromPylock(context: Context, configured: ConfiguredProject, lockFile: string): Promise<PlacedLock> {
  const { project, extras } = configured;
  const { root } = project;
  const text = readText(lockFile, LIMITS.lock);
  const lock = parsePylock(text, lockFile);
  const declaration = pyprojectDeclaration(project, extras);
  checkCoversRequirements(lock, declaration, lockFile);
  checkEnvironments(context, lock, lockFile);
  const bare = lock.packages.find((locked) => !locked.vcs && !locked.directory && filesOf(locked).length === 0);
  if (bare) {
    throw new UserError(
      `the lock ${lockFile} has no file of \`${bare.name}\`, so it cannot say what to install`,
      "make the lock again with files and hashes, as `uv export --format pylock.toml` does",
    );
  }
  const ownName = normalizeName(project.name ?? "");
  const groups = lock["default-groups"].filter((group) => group !== "dev");
  const packages = lock.packages
    .filter(({ name, directory }) => name !== ownName && !(directory && resolve(root, directory.path) === root))
    .map((locked) => ({ ...locked, marker: locked.marker && substituteSelections(locked.marker, extras, groups) }));
  await checkPylockIsCurrent(context, lockFile, parseToml(text, lockFile), { ...lock, packages }, declaration);
  return { lock: { ...lock, packages }, folder: root };
}

function rootsOf({ requirements, file, uv }: Declaration): Root[] {
  const sources = Object.entries(tableAt(uv, "sources") ?? {});
  const direct = sources
    .filter(([, value]) => tablesIn(value).every((source) => !source.index))
    .map(([name]) => normalizeName(name));
  return requirements
    .map((line) => requirementIn(line, file))
    .map((each) => ({ ...each, isDirect: !!each.url || direct.includes(each.name) }));
}

async function fromGraph(
  context: Context,
  configured: ConfiguredProject,
  graph: LockGraph,
  wheel: Wheel | undefined,
): Promise<Dependencies | undefined> {
  const { project, extras, python } = configured;
  const declaration = await fullDeclaration(context, configured, wheel);
  const requiresPython = bothPythons(
    configured.requiresPython,
    wheel?.requiresPython,
    project.packaged ? undefined : project.pythonDependency,
  );
  const needed = (wanted: Declaration) =>
    neededNodes(graph, rootsOf(wanted), declaration.extras ?? extras, context.targets, requiresPython);
  if (wheel && project.pipfile) {
    // Throws if the lock is stale against the Pipfile itself.
    needed(project.pipfile);
    const always = wheel.requirements.filter((line) => !line.includes(";"));
    const uncovered = always.filter((line) => !graph.nodes.some(({ name }) => name === nameIn(line)));
    // Many packages keep a Pipfile only for their developers' tools: its lock lacks most of the package's dependencies.
    if (uncovered.length > 0 && 2 * uncovered.length >= always.length && !graph.holdsProject)
      return void warn(
        `${graph.file} is not used: it is not about the package, whose ${quoteAll(uncovered.map(nameIn))} it lacks`,
      );
  }
  const chosen = needed(declaration);
  checkGraphIsCurrent(graph, declaration, chosen);
  const located = await locateNodes(context, graph, chosen, python);
  return { ...located, requiresPython: bothPythons(requiresPython, graph.requiresPython, located.requiresPython) };
}

/** Undefined where the project has no lock, or one that is not about the app. */
export async function lockedDependencies(
  context: Context,
  configured: ConfiguredProject,
  wheel: Wheel | undefined,
): Promise<Dependencies | undefined> {
  const { file, readGraph } = configured.project.lock ?? {};
  if (!file) return undefined;
  if (readGraph) return fromGraph(context, configured, { ...readGraph(file), carried: wheel?.distribution }, wheel);
  const { lock, folder } = await (file.endsWith("uv.lock") ? fromUvLock : fromPylock)(context, configured, file);
  const adopted = await adoptLock(context, lock.packages, folder, configured.requiresPython);
  return { ...adopted, requiresPython: lock["requires-python"] };
}
