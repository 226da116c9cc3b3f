import { posix } from "node:path";
import { collect } from "../../common/files.ts";
import { UserError } from "../../common/errors.ts";
import { step, warn } from "../../common/events.ts";
import { OLD_SETUPTOOLS, removedIn, SETUPTOOLS_MODULES } from "../../common/python/optional-modules.ts";
import { scriptsIn } from "../../common/python/programs.ts";
import { startupModules, type InstalledCode } from "../../common/payload/startup-modules.ts";
import { isSpecifier, minorOf, oldest, pythonMatches } from "../../common/python/version.ts";
import { quoteAll } from "../../common/suggest.ts";
import { carriedEntries } from "../files/select.ts";
import type { Context } from "../plan/context.ts";
import type { Plan } from "../plan/plan.ts";
import { bothPythons } from "../plan/python-range.ts";
import { wheelName } from "../plan/wheels.ts";
import { isNetworkFailure } from "../toolchain/memo.ts";
import { chooseEmbedding, type Embedding } from "./choose.ts";
import { fetchSelections, isComplete, trySelection } from "./dependencies.ts";

// The first run of an app with embedded wheels cannot change them, nor their version of Python. So the builder sees to
// the modules that the wheels import. Only an app that could not start gets another Python or another package.

export interface FetchedEmbedding extends Embedding {
  /** The paths for each target. */
  wheels: string[][];
}

/** Where a wheel's file is installed. */
const installedPath = (name: string) =>
  `site/${name}`.replace(/^site\/[^/]+\.data\/scripts\//, "bin/").replace(/^site\/[^/]+\.data\/\w+lib\//, "site/");

async function embeddedCode({ files, metadata, recipe }: Plan, wheels: string[]): Promise<InstalledCode> {
  const entries = new Map([
    ...carriedEntries(files, []).map((each) => [`app/${each.name}`, each] as const),
    ...carriedEntries([], [wheels, metadata ?? []].flat()).map((each) => [installedPath(each.name), each] as const),
  ]);
  const read = async (path: string) => (await collect(entries.get(path)?.chunks() ?? [])).toString();
  const entryPoints = [...entries.keys()].filter((path) => /^site\/[^/]+\.dist-info\/entry_points\.txt$/.test(path));
  return {
    has: (path) => entries.has(path),
    list: (folder) =>
      [...entries.keys()].flatMap((path) => (posix.dirname(path) === folder ? posix.basename(path) : [])),
    read,
    app: "app",
    importable: ["app", ...["src", ...(recipe.sourceFolders ?? [])].map((folder) => `app/${folder}`)],
    sitePackages: "site",
    bin: "bin",
    scripts: scriptsIn((await Promise.all(entryPoints.map(read))).join("\n")),
  };
}

const pythonOf = ({ selections }: Embedding) => selections[0]?.platform.pythonVersion as string;

/** The modules that the app needs at its start and would lack on some target, each with a file that imports it. */
async function missingModules(
  { config }: Context,
  plan: Plan,
  embedding: FetchedEmbedding,
): Promise<Map<string, string>> {
  const { entry, preRun } = plan.recipe;
  const entries = [entry.kind === "choice" ? undefined : entry, preRun].filter((each) => !!each);
  // Targets with the same versions of the same packages import the same.
  const releasesIn = (paths: string[]) => paths.map(wheelName).map(({ name, version }) => `${name} ${version}`);
  const distinct = new Map(embedding.wheels.map((paths) => [releasesIn(paths).join(), paths]));
  const environment = config.app?.environment;
  const needed = [];
  for (const paths of distinct.values())
    needed.push(...(await startupModules(entries, { ...(await embeddedCode(plan, paths)), environment })));
  const isGone = (module: string) =>
    module === "pkg_resources" || (!!removedIn(module) && pythonMatches(pythonOf(embedding), `>=${removedIn(module)}`));
  // The app may put the folder of such a copy on `sys.path`.
  const isVendored = (module: string) =>
    plan.files.some(({ path }) => path.endsWith(`/${module}.py`) || path.endsWith(`/${module}/__init__.py`));
  return new Map(needed.filter(([module]) => isGone(module) && !isVendored(module)));
}

async function fetchEmbedding(context: Context, plan: Plan, carriesPython: boolean): Promise<FetchedEmbedding> {
  const embedding = await chooseEmbedding(context, plan, carriesPython);
  return { ...embedding, wheels: await fetchSelections(context, embedding.selections) };
}

/** The plan, for Pythons before `removal` only. Undefined where the publisher has named one version. */
function limitedTo(plan: Plan, removal: string): Plan | undefined {
  const { python, requiresPython } = plan.recipe;
  if (python && !isSpecifier(python.replace(/\s/g, ""))) return undefined;
  const limit = (range: string | undefined) => bothPythons(range, `<${removal}`);
  return {
    ...plan,
    recipe: { ...plan.recipe, python: python && limit(python), requiresPython: limit(requiresPython) },
  };
}

async function withOldSetuptools(context: Context, plan: Plan, embedding: FetchedEmbedding): Promise<FetchedEmbedding> {
  const recipe = { ...plan.recipe, overrides: undefined, sources: undefined };
  const requirements = [`setuptools${OLD_SETUPTOOLS.specifier}`];
  const alone = { ...plan, recipe, requirements, constraints: [], wheels: [], lock: undefined };
  const platforms = embedding.selections.map(({ platform }) => platform);
  const selections = await trySelection(context, alone, platforms);
  if (!selections || !isComplete(selections)) return embedding;
  const added = await fetchSelections(context, selections);
  const others = embedding.wheels.map((paths) => paths.filter((path) => wheelName(path).name !== "setuptools"));
  return { ...embedding, wheels: others.map((paths, index) => [...paths, ...(added[index] ?? [])]) };
}

/** Chooses a Python and fetches its wheels, such that the app has the modules that it imports at its start. */
export async function embeddingWithNeededModules(
  context: Context,
  plan: Plan,
  carriesPython: boolean,
): Promise<FetchedEmbedding> {
  let embedding = await fetchEmbedding(context, plan, carriesPython);
  let missing = await missingModules(context, plan, embedding);
  const removed = [...missing.keys()].filter(removedIn);
  const removal = oldest(removed.flatMap((module) => removedIn(module) ?? []));
  const limited = removal && limitedTo(plan, removal);
  if (limited) {
    step(`Looking for a Python before ${removal}, which has ${quoteAll(removed)}`);
    embedding = await fetchEmbedding(context, limited, carriesPython).catch((error: unknown) => {
      if (!(error instanceof UserError) || isNetworkFailure(error)) throw error;
      return embedding;
    });
    missing = await missingModules(context, plan, embedding);
  }
  const ofSetuptools = SETUPTOOLS_MODULES.filter((module) => missing.has(module));
  if (ofSetuptools.length > 0) {
    step(`Adding setuptools, which has ${quoteAll(ofSetuptools)}`);
    embedding = await withOldSetuptools(context, plan, embedding);
    missing = await missingModules(context, plan, embedding);
  }
  for (const [module, importer] of missing) {
    const hint = removedIn(module)
      ? `set \`[python] version\` to one before ${removedIn(module)}, or add a package that provides the module`
      : `make \`setuptools${OLD_SETUPTOOLS.specifier}\` available on the index`;
    warn(`${importer} imports \`${module}\`, which Python ${minorOf(pythonOf(embedding))} lacks; ${hint}`);
  }
  return embedding;
}
