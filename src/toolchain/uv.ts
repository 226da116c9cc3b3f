import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { step } from "../../common/events.ts";
import { isFile, listFolder, publish } from "../../common/files.ts";
import { summarize } from "../../common/messages.ts";
import { download, type Download } from "../../common/network/downloads.ts";
import { minorsFrom } from "../../common/python/minors.ts";
import { matches } from "../../common/python/version.ts";
import { runProgram } from "../../common/subprocess.ts";
import { settingsVariables, trustVariables, trustWidener } from "../../common/uv/configure.ts";
import { unlessUvFailed } from "../../common/uv/failures.ts";
import { uvWheelOn } from "../../common/uv/index-wheel.ts";
import { ANY_PYTHON, installedPythons, managedPython } from "../../common/uv/interpreter.ts";
import { astralMirror, releaseArchive, unpackUv, UV_FILE } from "../../common/uv/release.ts";
import { runUv, type Uv } from "../../common/uv/run.ts";
import { hostTarget } from "../../targets/table.ts";
import { DEFAULT_UV_VERSION } from "../about.ts";
import type { Context } from "../plan/context.ts";

const BUILDER_UV_RANGE = ">=0.9.0";
/** The publisher's own uv folders, so that their cache and their Pythons serve the build. */
const SHARED_UV_FOLDERS = ["UV_CACHE_DIR", "UV_PYTHON_INSTALL_DIR"];

async function versionOf(path: string | null): Promise<string | undefined> {
  const outcome = path && isFile(path) ? await runProgram([path, "--version"]).catch(() => undefined) : undefined;
  return /^uv (\d+\.\d+\.\d+)/.exec(outcome?.stdout ?? "")?.[1];
}

async function wheelFromPip({ work }: Context, version: string): Promise<string> {
  const folder = join(work, "pip");
  const failFast = ["--no-input", "--retries=1", "--timeout=15"];
  const args = ["download", "-q", "--no-deps", "--only-binary=:all:", ...failFast, "-d", folder];
  let reason = "there is no Python with pip on `PATH`";
  for (const python of ["python3", "python", "py"].flatMap((name) => Bun.which(name) ?? [])) {
    const { code, stderr } = await runProgram([python, "-m", "pip", ...args, `uv==${version}`], { cwd: work });
    if (code === 0) return join(folder, listFolder(folder)[0] as string);
    reason = stderr.trim().split("\n").pop() as string;
    if (/^ERROR/.test(reason)) break;
  }
  throw new UserError(`pip: ${reason}`);
}

async function fetchUv(context: Context, version: string, folder: string): Promise<void> {
  const { network, settings, cache } = context;
  const triple = hostTarget()?.triple ?? "";
  const fetched = async (wanted: Download | Promise<Download>) => download(network, await wanted, cache);
  const indexes = network.indexes.filter((index) => index.default);
  const origins = [
    () => wheelFromPip(context, version),
    ...(settings.mirror ? [] : indexes.map((index) => () => fetched(uvWheelOn(network, index.url, version, triple)))),
    () => fetched(releaseArchive(version, triple, settings.mirror || astralMirror(network.environment))),
  ];
  const reasons = [];
  for (const origin of origins) {
    try {
      return await unpackUv(await origin(), `uv ${version}`, folder);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      reasons.push(summarize(error));
    }
  }
  throw new UserError(
    "this build needs uv, and cannot get it",
    `put a uv ${BUILDER_UV_RANGE} on \`PATH\``,
    reasons.join(";\n"),
  );
}

/** From the cache, else `PATH`, else pip, else an index, the mirror or uv's releases. */
async function findUv(context: Context): Promise<Pick<Uv, "path" | "version">> {
  const version = matches(context.settings.version, BUILDER_UV_RANGE) ? context.settings.version : DEFAULT_UV_VERSION;
  const cached = join(context.cache, "uv", version, UV_FILE);
  if (isFile(cached)) return { path: cached, version };
  const onPath = Bun.which("uv");
  const found = await versionOf(onPath);
  if (onPath && found && matches(found, BUILDER_UV_RANGE)) return { path: onPath, version: found };
  step(`Fetching uv ${version} for the build`);
  await publish(dirname(cached), async (draft) => {
    mkdirSync(draft);
    await fetchUv(context, version, draft);
  }).catch((error: unknown) => {
    // Another build got there first.
    if (!isFile(cached)) throw error;
  });
  return { path: cached, version };
}

/** Any Python that uv supports. A virtual environment's counts: if pip installed the builder, there may be no other. */
export async function anyPython(uv: Uv): Promise<string> {
  const found = await runUv(uv, "no Python", ["python", "find", "--no-project", ANY_PYTHON]).catch(unlessUvFailed);
  return (
    found?.trim() ||
    (await installedPythons(uv)).find(({ key }) => minorsFrom().some((minor) => key.startsWith(`cpython-${minor}.`)))
      ?.path ||
    managedPython(uv, ANY_PYTHON)
  );
}

export async function openBuilderUv(context: Context): Promise<Uv> {
  const { settings, network, work } = context;
  const found = await findUv(context);
  // A build with no index of its own leaves the publisher's `uv.toml`, and so their company's index, in force.
  const hasOwnSettings = settings.indexes.length > 0 || Object.keys(settings.options).length > 0;
  const environment = {
    ...(await trustVariables(network, work)),
    ...(hasOwnSettings && (await settingsVariables({ ...settings, version: found.version }, network, work))),
  };
  // These variables of the app's are meant for the user's machine, not for the builder's.
  for (const name of ["UV_PYTHON", "UV_PYTHON_PREFERENCE", "UV_MANAGED_PYTHON", "UV_OFFLINE", ...SHARED_UV_FOLDERS])
    delete environment[name];
  for (const name of SHARED_UV_FOLDERS) if (process.env[name]) environment[name] = process.env[name];
  return { ...found, environment, cwd: work, widenTrust: trustWidener(network, work) };
}
