import { writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { makePrivateFolder, remove } from "../../common/files.ts";
import { missingGit } from "../../common/git.ts";
import { assetText, extractAsset, findAsset } from "../../common/payload/assets.ts";
import { ASSET, type Asset } from "../../common/payload/manifest.ts";
import { isEmbedded, remoteRequirement } from "../../common/payload/remote.ts";
import { OLD_SETUPTOOLS } from "../../common/python/optional-modules.ts";
import { nameIn } from "../../common/python/requirement.ts";
import { linesOf } from "../../common/python/requirements-file.ts";
import { parseWheelName } from "../../common/python/wheel-tags.ts";
import { UvError, uvFailed } from "../../common/uv/failures.ts";
import { uvHas } from "../../common/uv/release.ts";
import { fileUrl, writeResolverInput } from "../../common/uv/resolver-input.ts";
import { runUv, type Uv } from "../../common/uv/run.ts";
import type { App } from "../app.ts";
import { pythonIn } from "../python/environment.ts";
import type { Python } from "../python/probe.ts";

/** One attempt to fill an environment. uv runs in the scratch folder. */
export interface InstallJob {
  app: App;
  uv: Uv;
  /** The environment to make. Its parent is the generation. */
  root: string;
  python: Python;
  /** The remote package's version. Undefined for a git ref, which uv then resolves. */
  version: string | undefined;
  constraints: string[];
  /** How uv may use its cache. */
  cacheFlags: string[];
  /** Whether this run created uv's cache. If so, nothing in it can be stale or damaged. */
  isCacheNew: boolean;
}

function run({ app, uv, cacheFlags }: InstallJob, args: string[], env = {}): Promise<string> {
  // Hide from uv that it manages this Python. Otherwise it uses a link that moves to each newer patch release.
  const unmanaged = {
    UV_PYTHON_INSTALL_DIR: join(app.layout.scratch, "no-pythons"),
    UV_PYTHON_PREFERENCE: undefined,
    UV_MANAGED_PYTHON: undefined,
  };
  return runUv(uv, `cannot install ${app.manifest.name}`, [...args, ...cacheFlags], { env: { ...unmanaged, ...env } });
}

function makeEnvironment(job: InstallJob): Promise<string> {
  remove(job.root);
  return run({ ...job, cacheFlags: [] }, ["venv", "--no-project", `--python=${job.python.path}`, job.root]);
}

/** Old versions of uv check hashes only when asked. */
function pipInstall(job: InstallJob, args: string[]): Promise<string> {
  return run(job, ["pip", "install", `--python=${pythonIn(job.root)}`, "--verify-hashes", ...args]);
}

/** Extracts the carried wheels of the packages in `only`, or by default all, and returns their paths. */
async function extractWheels({ app }: InstallJob, only?: string[]): Promise<string[]> {
  const folder = makePrivateFolder(join(app.layout.scratch, "wheels"));
  const paths = [];
  for (const asset of app.manifest.assets.filter(({ name }) => name.startsWith(ASSET.wheels))) {
    if (only && !only.includes(parseWheelName(basename(asset.name))?.name ?? "")) continue;
    paths.push(await extractAsset(app.payload, asset, join(folder, basename(asset.name))));
  }
  return paths;
}

async function requirementsOf({ app }: InstallJob): Promise<string[]> {
  return linesOf(await assetText(app.payload, ASSET.requirements));
}

async function installEmbedded(original: InstallJob): Promise<void> {
  // The wheels stay in the executable, so a copy in the shared cache would only take space.
  const job = { ...original, cacheFlags: ["--offline", `--cache-dir=${join(original.app.layout.scratch, "cache")}`] };
  await makeEnvironment(job);
  const wheels = await extractWheels(job);
  if (wheels.length === 0) return;
  writeFileSync(join(job.uv.cwd, "wheels.txt"), wheels.map(fileUrl).join("\n"));
  await pipInstall(job, ["--no-index", "--no-deps", "-r", "wheels.txt"]);
}

/**
 * The lock is carried in two forms with the same hashes. `pylock.toml` has each file's URL, and so needs no index.
 * The pinned requirements have no URLs, and so work on a company's mirror. If one form fails, the other is tried.
 */
async function installLockedFiles(job: InstallJob): Promise<void> {
  const { payload, network } = job.app;
  const byAddress = uvHas(job.uv.version, "pylock") ? [ASSET.lock] : [];
  const prefersIndex = network.indexes.some((index) => index.default);
  const forms = prefersIndex ? [ASSET.lockedRequirements, ...byAddress] : [...byAddress, ASSET.lockedRequirements];
  let firstFailure: UvError | undefined;
  for (const form of forms) {
    await extractAsset(payload, findAsset(payload, form) as Asset, join(job.uv.cwd, form));
    try {
      return void (await pipInstall(job, ["--no-deps", "-r", form]));
    } catch (error) {
      if (!(error instanceof UvError)) throw error;
      firstFailure ??= error;
    }
  }
  throw firstFailure;
}

async function installLocked(job: InstallJob): Promise<void> {
  await makeEnvironment(job);
  if (findAsset(job.app.payload, ASSET.lock)) await installLockedFiles(job);
  const requirements = await requirementsOf(job);
  if (requirements.length === 0) return;
  const wheels = await extractWheels(job);
  const files = writeResolverInput(job.uv.cwd, { requirements, wheels, constraints: [], indexes: [] });
  await pipInstall(job, ["--no-deps", "-r", files.requirements, ...files.arguments]);
}

/** Returns false if the package has no script of its own, since `uv tool` refuses such a package. */
async function installAsTool(job: InstallJob, main: string, args: string[]): Promise<boolean> {
  const folders = { UV_TOOL_DIR: dirname(job.root), UV_TOOL_BIN_DIR: join(job.root, "tool-bin") };
  try {
    await run(job, ["tool", "install", `--python=${job.python.path}`, ...args, main], folders);
    return true;
  } catch (error) {
    if (uvFailed(error, "noScripts")) return false;
    throw error;
  }
}

async function installResolved(job: InstallJob): Promise<void> {
  const { recipe, uv } = job.app.manifest;
  const requirements = recipe.remote
    ? [remoteRequirement(recipe, job.version), ...(recipe.with ?? [])]
    : await requirementsOf(job);
  const wheels = await extractWheels(job, recipe.remote && (recipe.carriedWith ?? []));
  const input = { ...recipe, requirements, wheels, constraints: job.constraints, indexes: uv.indexes };
  const files = writeResolverInput(job.uv.cwd, input);
  const main = requirements.find((line) => nameIn(line) === recipe.distribution);
  // `uv tool install` ignores hashes and `[tool.uv.sources]`, and old versions take no constraints.
  const suitsTool =
    !files.hasHashes && !recipe.sources && (files.arguments.length === 0 || uvHas(uv.version, "toolConstraints"));
  const others = requirements.length > 1 ? [`--with-requirements=${files.requirements}`] : [];
  if (main && suitsTool && (await installAsTool(job, main, [...others, ...files.arguments]))) return;
  await makeEnvironment(job);
  if (requirements.length > 0) await pipInstall(job, ["-r", files.requirements, ...files.arguments]);
}

/** For an app that is carried as files: installs the small wheel that holds its metadata and scripts. */
async function installMetadata(job: InstallJob): Promise<void> {
  const { payload, layout } = job.app;
  const asset = payload.manifest.assets.find(({ name }) => name.startsWith(ASSET.metadata));
  if (!asset) return;
  const wheel = await extractAsset(payload, asset, join(layout.scratch, basename(asset.name)));
  await pipInstall({ ...job, cacheFlags: ["--offline", "--no-cache"] }, ["--no-index", "--no-deps", fileUrl(wheel)]);
}

export async function installPackages(job: InstallJob): Promise<void> {
  const { recipe } = job.app.manifest;
  const installRemote = recipe.method === "lock" ? installLocked : installResolved;
  try {
    await (isEmbedded(recipe, job.version) ? installEmbedded(job) : installRemote(job));
  } catch (error) {
    throw uvFailed(error, "missingGit") ? missingGit() : error;
  }
  await installMetadata(job);
}

/** The last of those versions for each Python. A locked app gets no file that is not checked by hash. */
const LOCKED_SETUPTOOLS = [
  `setuptools==${OLD_SETUPTOOLS.newest} ; python_version >= "3.9" --hash=sha256:e147c0549f27767ba362f9da434eab9c5dc0045d5304feb602a0af001089fc51`,
  'setuptools==75.3.2 ; python_version < "3.9" --hash=sha256:90ab613b6583fc02d5369cbca13ea26ea0e182d1df2d943ee9cbe81d4c61add9',
];

/** Adds a setuptools that still has `pkg_resources`, in place of any newer one. */
export async function installOldSetuptools(job: InstallJob): Promise<void> {
  const isLocked = job.app.manifest.recipe.method === "lock";
  const lines = isLocked ? LOCKED_SETUPTOOLS : [`setuptools${OLD_SETUPTOOLS.specifier}`];
  writeFileSync(join(job.uv.cwd, "setuptools.txt"), lines.join("\n"));
  await pipInstall(job, ["--no-deps", "-r", "setuptools.txt"]);
}
