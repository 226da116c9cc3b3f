import { join, resolve } from "node:path";
import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { formatRequirement } from "../../common/python/requirement.ts";
import { quoteAll } from "../../common/suggest.ts";
import { uvFailed } from "../../common/uv/failures.ts";
import { runUv } from "../../common/uv/run.ts";
import type { Target } from "../../targets/table.ts";
import { localWheel } from "../toolchain/local-wheels.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import { filesOf, installableFiles, localPathOf, parsePylock, type Lock, type LockedPackage } from "../plan/pylock.ts";
import { checkHashes } from "../plan/wheels.ts";
import { WITHOUT_INDEXES } from "../toolchain/uv-wheels.ts";
import { nearestPython } from "../toolchain/wheel-building.ts";

export type LockedPart = Required<Pick<Plan, "lock" | "requirements" | "wheels">>;

/** The paths to carry for a package that lies on this machine; undefined for one on the network. */
async function localWheelsOf(
  context: Context,
  locked: LockedPackage,
  folder: string,
  python?: string,
): Promise<string[] | undefined> {
  const { directory, wheels = [] } = locked;
  if (directory)
    return [await localWheel(context, join(resolve(folder, directory.path), directory.subdirectory ?? ""), python)];
  const files = wheels.length > 0 ? wheels : filesOf(locked);
  const paths = files.flatMap((file) => localPathOf(file, folder) ?? []);
  if (paths.length < files.length) return undefined;
  const built = [];
  for (const [index, path] of paths.entries()) {
    checkHashes(path, files[index]?.hashes ?? {});
    built.push(await localWheel(context, path, python));
  }
  return built;
}

/** Splits a lock into what the user's machine downloads and what has to be carried. Paths count from `folder`. */
export async function adoptLock(
  context: Context,
  packages: LockedPackage[],
  folder: string,
  python?: string,
): Promise<LockedPart> {
  const part: LockedPart = { lock: [], requirements: [], wheels: [] };
  for (const locked of packages) {
    const wheels = locked.vcs ? undefined : await localWheelsOf(context, locked, folder, python);
    if (wheels) {
      part.wheels.push(...wheels);
      part.requirements.push(formatRequirement({ name: locked.name, marker: locked.marker }));
    } else {
      const vcs = locked.vcs && {
        ...locked.vcs,
        url: locked.vcs.url ?? Bun.pathToFileURL(resolve(folder, locked.vcs.path ?? "")).href,
      };
      part.lock.push({ ...locked, vcs });
    }
  }
  return part;
}

/** `uv export` of a project or a script, which fails where the lock no longer matches it. */
export async function exportUvLock(
  context: Context,
  lockFile: string,
  cwd: string,
  flags: string[],
  requiresPython?: string,
): Promise<Lock> {
  const uv = await context.uv();
  const python = await nearestPython(context, requiresPython);
  const args = ["export", "--locked", "--format=pylock.toml", "--no-header", ...flags];
  const run = (more: string[], env: Record<string, undefined>) =>
    runUv(uv, `cannot read ${lockFile}`, [...args, ...more], { cwd, env });
  const onThisPython = (more: string[], env: Record<string, undefined>) =>
    run([...more, `--python=${python}`], env).catch((error: unknown) => {
      if (!uvFailed(error, "pythonUnfitForLock")) throw error;
      return run(more, env);
    });
  try {
    // uv calls a lock stale if the index differs from the locked one, so the first try leaves the app's mirror out.
    return parsePylock(
      await onThisPython(["--offline"], WITHOUT_INDEXES).catch(() => onThisPython([], { UV_CONFIG_FILE: undefined })),
      lockFile,
    );
  } catch (error) {
    if (!uvFailed(error, "staleLock", "unsolvable")) throw error;
    throw new UserError(
      `the lock ${lockFile} is stale: it no longer matches the dependencies`,
      `run \`uv lock${flags[0]?.startsWith("--script") ? ` --script ${lockFile.slice(0, -".lock".length)}` : ""}\`, then build again`,
    );
  }
}

/** Warns if the lock has no file of some package for this target, as when it was made for one platform. */
export function warnOfGaps({ lock = [] }: Plan, { triple, markers }: Target): void {
  const lacking = lock
    .filter((locked) => !locked.marker && !locked.vcs && installableFiles(locked, triple).length === 0)
    .map(({ name }) => name);
  if (lacking.length > 0)
    warn(
      `the app will not install on ${triple}: the lock has no file of ${quoteAll(lacking)} for it; give that requirement a marker such as \`; sys_platform != '${markers.sys_platform}'\` and lock again, or add \`--skip-target ${triple}\``,
    );
}
