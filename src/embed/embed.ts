import { archiveEntries } from "../../common/archives/open.ts";
import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { LIMITS } from "../../common/limits.ts";
import { download } from "../../common/network/downloads.ts";
import { mapInParallel } from "../../common/parallel.ts";
import { isInterpreter } from "../../common/python/programs.ts";
import { minorOf } from "../../common/python/version.ts";
import { quoteAll } from "../../common/suggest.ts";
import { astralMirror, releaseArchive, uvHas } from "../../common/uv/release.ts";
import type { Embeddable } from "../config/options.js";
import { resolveRemoteApp } from "../locks/resolve.ts";
import type { Contents } from "../plan/contents.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import { readWheel } from "../plan/wheels.ts";
import { embeddingWithNeededModules } from "./missing-modules.ts";
import { fetchPython, newestPythons, ONE_VERSION, type PythonChoice } from "./python.ts";

const PARALLEL_TARGETS = 3;

async function fetchUv({ network, cache, settings }: Context, { target, uvWheel }: Contents): Promise<string> {
  const wanted = uvWheel
    ? { ...uvWheel, limit: LIMITS.uv }
    : releaseArchive(settings.version, target.triple, settings.mirror || astralMirror(network.environment));
  const archive = await download(network, wanted, cache);
  for await (const { name } of archiveEntries(archive, wanted.url, LIMITS.uv)) {
    if (name.split("/").pop() === `uv${target.executableSuffix}`) return archive;
  }
  throw new UserError(`${wanted.url} holds no uv`, "check that it is uv's own release archive");
}

/** Refuses a script that none of the embedded wheels provides. */
async function checkScripts(wanted: string[], wheels: string[]): Promise<void> {
  if (wanted.length === 0) return;
  const scripts: string[] = [];
  for (const wheel of wheels) scripts.push(...Object.keys((await readWheel(wheel)).scripts));
  const missing = wanted.find((name) => !scripts.includes(name) && !isInterpreter(name));
  if (missing === undefined) return;
  throw new UserError(
    `the app has no script named \`${missing}\`; it has ${quoteAll(scripts) || "none"}`,
    "name one of those in `--script` or `--scripts`, or in `[package]`",
  );
}

/** Gives the Python to carry for each target, if any. */
async function embedDependencies(
  context: Context,
  plan: Plan,
  all: Contents[],
  carriesPython: boolean,
): Promise<PythonChoice[]> {
  const { pythons, selections, wheels } = await embeddingWithNeededModules(context, plan, carriesPython);
  selections.flatMap(({ warnings }) => warnings).forEach(warn);
  const assumed = carriesPython ? undefined : selections[0]?.platform.pythonVersion;
  for (const [index, contents] of all.entries()) {
    const { recipe } = contents;
    const { entry, commands } = recipe;
    const main = entry.kind === "script" && !(plan.choosesScript && commands) ? [entry.name] : [];
    const wanted = [...main, ...(Array.isArray(commands) ? commands : [])];
    await checkScripts(wanted, [...(wheels[index] ?? []), ...(plan.metadata ? [plan.metadata] : [])]);
    const python = assumed && !ONE_VERSION.test(recipe.python ?? "") ? minorOf(assumed) : recipe.python;
    const carriedVersion = selections[index]?.commit ?? plan.recipe.carriedVersion;
    contents.recipe = {
      ...recipe,
      method: "embedded",
      python,
      carriedVersion,
      sources: undefined,
      overrides: undefined,
    };
    // Only an update, which is resolved like any other install, still needs constraints.
    if (!recipe.remote) contents.constraints = undefined;
    contents.declared ??= () => plan.requirements;
    Object.assign(contents, { wheels: wheels[index], requirements: [], lock: undefined });
  }
  return pythons;
}

/** Adds the chosen parts to each target's contents. */
export async function embed(
  context: Context,
  unresolved: Plan,
  all: Contents[],
  parts: Set<Embeddable>,
): Promise<void> {
  if (parts.has("python") && !uvHas(context.settings.version, "localPythonList")) {
    throw new UserError(
      `uv ${context.settings.version} cannot install an embedded Python`,
      "set `[uv] version` to 0.8.0 or newer, or remove it",
    );
  }
  if (parts.has("python") && unresolved.recipe.pythonSource === "system")
    throw new UserError(
      '`[python] source = "system"` would never use an embedded Python',
      "remove it, or do not embed Python",
    );
  const plan =
    parts.has("python") || parts.has("dependencies") ? await resolveRemoteApp(context, unresolved) : unresolved;
  let pythons: PythonChoice[] = [];
  if (parts.has("dependencies")) pythons = await embedDependencies(context, plan, all, parts.has("python"));
  else if (parts.has("python")) pythons = await newestPythons(context, plan);
  await mapInParallel([...all.entries()], PARALLEL_TARGETS, async ([index, contents]) => {
    const python = pythons[index];
    if (parts.has("uv")) contents.uvArchive = await fetchUv(context, contents);
    if (!python) return;
    contents.pythonArchive = await fetchPython(context, python);
    const { url: _, ...embeddedPython } = python;
    contents.recipe = { ...contents.recipe, embeddedPython };
  });
}
