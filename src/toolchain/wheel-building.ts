import { writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { archiveEntries } from "../../common/archives/open.ts";
import { UserError } from "../../common/errors.ts";
import { step } from "../../common/events.ts";
import { listFolder, makePrivateFolder, uniqueName, writeChunks } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { OLD_SETUPTOOLS } from "../../common/python/optional-modules.ts";
import { uvFailed } from "../../common/uv/failures.ts";
import { installedPython } from "../../common/uv/interpreter.ts";
import { runUv } from "../../common/uv/run.ts";
import { FIXED_EPOCH } from "../about.ts";
import { toolSettings } from "../config/pyproject.ts";
import { stringsOf } from "../config/toml.ts";
import type { Context } from "../plan/context.ts";

/** An installed Python that meets the request, else any. None is downloaded, since any Python builds a pure wheel. */
export async function nearestPython(context: Context, request: string | undefined): Promise<string> {
  return (request && (await installedPython(await context.uv(), request))) || context.python();
}

/** The project folder inside an sdist. */
export async function unpackSdist({ work }: Context, path: string): Promise<string> {
  const folder = join(work, `sdist-${uniqueName()}`);
  for await (const entry of archiveEntries(path, `\`${basename(path)}\``, LIMITS.unpacked)) {
    makePrivateFolder(dirname(join(folder, entry.name)));
    await writeChunks(join(folder, entry.name), entry.chunks(), entry.executable ? 0o755 : 0o644);
  }
  const [top, ...others] = listFolder(folder);
  return top && others.length === 0 ? join(folder, top) : folder;
}

/** Builds a folder. The backend may write there, so it must be a copy. */
export async function buildWheel(
  context: Context,
  source: string,
  label: string,
  pythonRequest?: string,
): Promise<string> {
  step(`Building a wheel of ${label}`);
  const folder = join(context.work, `wheel-${uniqueName()}`);
  const python = await nearestPython(context, pythonRequest);
  const args = ["build", "--wheel", "--no-sources", `--python=${python}`, `--out-dir=${folder}`];
  const env = { SOURCE_DATE_EPOCH: process.env.SOURCE_DATE_EPOCH ?? String(FIXED_EPOCH) };
  const build = async (constraints: string[]) => {
    const file = `build-constraints-${uniqueName()}.txt`;
    writeFileSync(join(context.work, file), constraints.join("\n"));
    const flags = constraints.length > 0 ? [`--build-constraints=${file}`] : [];
    await runUv(await context.uv(), `cannot build a wheel of ${label}`, [...args, ...flags, source], { env });
  };
  const stated = stringsOf(
    toolSettings(source, "uv")?.["build-constraint-dependencies"],
    "`tool.uv.build-constraint-dependencies`",
  );
  await build(stated).catch((error: unknown) => {
    // Many a `setup.py` imports a module that newer setuptools has dropped.
    if (!uvFailed(error, "missingPkgResources")) throw error;
    return build([...stated, `setuptools${OLD_SETUPTOOLS.specifier}`]);
  });
  const wheel = listFolder(folder).find((name) => name.endsWith(".whl"));
  if (!wheel) throw new UserError(`building ${label} gave no wheel`, "check it with `uv build --wheel`");
  return join(folder, wheel);
}
