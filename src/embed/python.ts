import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { step } from "../../common/events.ts";
import { isFile, listFolder, makePrivateFolder, publish, remove, rename, sha256 } from "../../common/files.ts";
import type { PythonBuild } from "../../common/payload/manifest.ts";
import { pythonMatches } from "../../common/python/version.ts";
import { runProgram } from "../../common/subprocess.ts";
import { runUv } from "../../common/uv/run.ts";
import type { Target } from "../../targets/table.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import { freshOrRemembered } from "../toolchain/memo.ts";
import { nearestPython } from "../toolchain/wheel-building.ts";

/** An element of `uv python list --output-format json`. */
export type Listed = Required<PythonBuild> & { implementation: string; url: string };

export type PythonChoice = PythonBuild & { url: string };

/** A request that names one minor version. */
export const ONE_VERSION = /^(?:c?python[@-]?)?(3\.\d+)(\.\d+)?$/;

/** The standalone builds that meet the app's needs, for all platforms, best first. */
export async function listPythons(
  context: Context,
  { python, requiresPython = "" }: Plan["recipe"],
): Promise<Listed[]> {
  const request = python ?? "cpython";
  const everyBuild = ["--only-downloads", "--all-versions", "--all-platforms", "--all-arches"];
  const args = ["python", "list", ...everyBuild, "--output-format=json", "--", request];
  const uv = await context.uv();
  const ask = async () => JSON.parse(await runUv(uv, `cannot list the builds of Python ${request}`, args)) as Listed[];
  const listed = await freshOrRemembered(context, ["pythons", request, uv.version], ask);
  const variant = /\dt$|freethreaded/.test(request) ? "freethreaded" : "default";
  const suitable = listed.filter(
    (each) =>
      each.implementation === "cpython" &&
      each.variant === variant &&
      (python || pythonMatches(each.version, requiresPython)),
  );
  const isStable = ({ version }: Listed) => /^[\d.]+$/.test(version);
  return [...suitable.filter(isStable), ...suitable.filter((each) => !isStable(each))];
}

export function isBuildFor({ python }: Target, { os, arch, libc }: Listed): boolean {
  return os === python.os && arch === python.arch && libc === python.libc;
}

export function pythonFor(listed: Listed[], target: Target, { python, requiresPython }: Plan["recipe"]): PythonChoice {
  const found = listed.find((build) => isBuildFor(target, build));
  if (!found) {
    const hint = `choose another \`[python] version\`, or leave this target out with \`--skip-target ${target.triple}\``;
    throw new UserError(
      `there is no standalone CPython ${python ?? requiresPython ?? "at all"} for ${target.triple}`,
      hint,
    );
  }
  const { key, version, os, arch, libc, variant, url } = found;
  return { key, version, os, arch, libc, url, variant: variant === "default" ? undefined : variant };
}

/** The path of the build's archive. uv downloads it, since uv alone knows its hash. */
export async function fetchPython(context: Context, { key, url }: PythonChoice): Promise<string> {
  const folder = join(context.cache, "pythons", `${key}-${sha256(url).slice(0, 12)}`);
  const archive = join(folder, "python.tar.gz");
  if (isFile(archive)) return archive;
  step(`Fetching ${key}`);
  const unpacked = makePrivateFolder(join(context.work, `unpacked-${key}`));
  const kept = makePrivateFolder(join(context.work, `kept-${key}`));
  const args = ["python", "install", "--no-bin", "--no-registry", `--install-dir=${unpacked}`, key];
  await runUv(await context.uv(), `cannot download ${key}`, args, {
    env: { UV_PYTHON_CACHE_DIR: kept, UV_PYTHON_DOWNLOADS: undefined },
  });
  remove(unpacked);
  const file = listFolder(kept).find((name) => name.endsWith(".tar.gz"));
  if (!file) throw new UserError(`${key} does not come as a \`.tar.gz\``, "choose a newer `[python] version`");
  await publish(archive, (draft) => rename(join(kept, file), draft));
  return archive;
}

/** With no Python carried, wheels are chosen for the one asked for, else for the one that this machine would use. */
export async function assumedPython(context: Context, recipe: Plan["recipe"]): Promise<string> {
  const exact = ONE_VERSION.exec(recipe.python ?? "");
  if (exact) return `${exact[1]}${exact[2] ?? ".0"}`;
  const request = recipe.python ?? recipe.requiresPython ?? "";
  const printVersion = "import sys; print(*sys.version_info[:3], sep='.')";
  const { stdout } = await runProgram([await nearestPython(context, request), "-I", "-c", printVersion]);
  const version = pythonMatches(stdout.trim(), request)
    ? stdout.trim()
    : (await listPythons(context, recipe))[0]?.version;
  if (!version) throw new UserError(`there is no Python ${request}`, "set `[python] version`");
  return version;
}

/** The best build for each target. */
export async function newestPythons(context: Context, { recipe }: Plan): Promise<PythonChoice[]> {
  const listed = await listPythons(context, recipe);
  return context.targets.map((target) => pythonFor(listed, target, recipe));
}
