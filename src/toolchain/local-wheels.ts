import { constants, copyFileSync, existsSync, mkdirSync, realpathSync, statSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { UserError } from "../../common/errors.ts";
import { isFile, listFolder } from "../../common/files.ts";
import { hasDynamicVersion, PYPROJECT } from "../config/pyproject.ts";
import { findUpward } from "../config/toml.ts";
import { workspaceRoot } from "../config/uv-settings.ts";
import type { Context } from "../plan/context.ts";
import { readWheel, type Wheel } from "../plan/wheels.ts";
import { buildWheel, unpackSdist } from "./wheel-building.ts";
import { isLinkOutOf, escapingLinkError } from "../files/select.ts";
import { linkRepository } from "./git-copy.ts";
import { gitignoreTest } from "../files/gitignore.ts";
import { isExcludedByDefault } from "../files/default-exclusions.ts";
import { isInside, patternMatcher } from "../files/patterns.ts";

// Build backends write `build/` and `*.egg-info` beside the source, so they are given a copy.

function copyTree(from: string, to: string, skip: (path: string) => boolean, above: string[] = []): void {
  const real = realpathSync(from);
  if (above.includes(real)) return;
  mkdirSync(to, { recursive: true });
  for (const name of listFolder(from)) {
    const [source, target] = [join(from, name), join(to, name)];
    if (skip(source) || !existsSync(source)) continue;
    const stats = statSync(source);
    if (stats.isDirectory()) copyTree(source, target, skip, [...above, real]);
    else if (stats.isFile()) copyFileSync(source, target, constants.COPYFILE_FICLONE);
  }
}

/** The path of a copy of a project, in which relative paths to other copied projects still lead somewhere. */
export async function stage(context: Context, folder: string): Promise<string> {
  const { work, config } = context;
  if (isInside(folder, work)) return folder;
  const mirrored = (path: string) => join(work, "stage", path.replace(":", ""));
  // A version that comes from git's tags is right only in a copy of the whole repository.
  const top = (hasDynamicVersion(folder) && findUpward(folder, ".git")) || workspaceRoot(folder);
  const marker = `${mirrored(top)}.copied`;
  if (existsSync(marker)) return mirrored(folder);
  const excluded = patternMatcher(config.project?.exclude ?? []);
  const isIgnored = gitignoreTest(top);
  const bounds = findUpward(top, ".git") ?? top;
  copyTree(top, mirrored(top), (path) => {
    const isDirectory = existsSync(path) && statSync(path).isDirectory();
    if (isExcludedByDefault(context, folder, path)) return true;
    if (isInside(path, folder) && excluded(relative(folder, path), isDirectory)) return true;
    if (!isLinkOutOf(path, bounds)) return false;
    if (isIgnored(path, isDirectory)) return true;
    throw escapingLinkError(path);
  });
  if (existsSync(join(top, ".git"))) await linkRepository(top, mirrored(top));
  writeFileSync(marker, "");
  return mirrored(folder);
}

/** A wheel for a folder, an sdist or a wheel on this machine. */
export async function localWheel(context: Context, path: string, python: string | undefined): Promise<string> {
  if (!existsSync(path)) throw new UserError(`the dependency at \`${path}\` does not exist`, "correct the path");
  if (path.endsWith(".whl")) return path;
  const source = isFile(path) ? await unpackSdist(context, path) : await stage(context, path);
  // uv takes a folder with only a `setup.cfg` for no project.
  if (isFile(join(source, "setup.cfg")) && !["setup.py", PYPROJECT].some((name) => isFile(join(source, name))))
    writeFileSync(join(source, PYPROJECT), "");
  return buildWheel(context, source, path, python);
}

export async function readLocalWheel(context: Context, path: string, python: string | undefined): Promise<Wheel> {
  return readWheel(await localWheel(context, path, python));
}
