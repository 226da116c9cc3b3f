import { readFileSync } from "node:fs";
import { sep } from "node:path";
import { orUndefined } from "../../common/best-effort.ts";
import { onUserError, UserError } from "../../common/errors.ts";
import { step, warn } from "../../common/events.ts";
import { listFolder } from "../../common/files.ts";
import { debug, summarize } from "../../common/messages.ts";
import type { Entry } from "../../common/payload/manifest.ts";
import { isEmbedded } from "../../common/payload/remote.ts";
import { installedFolders, readRecordFile } from "../../common/python/metadata.ts";
import { pythonsIn } from "../../common/python/minors.ts";
import { NOT_ON_WINDOWS, removedIn, SETUPTOOLS_MODULES } from "../../common/python/optional-modules.ts";
import { scriptsIn } from "../../common/python/programs.ts";
import { startupModules, type InstalledCode } from "../../common/payload/startup-modules.ts";
import { oldest, pythonMatches } from "../../common/python/version.ts";
import { quoteAll } from "../../common/suggest.ts";
import { unlessUvFailed, uvFailed } from "../../common/uv/failures.ts";
import { ANY_PYTHON } from "../../common/uv/interpreter.ts";
import { choosePythonWith, pythonRequest } from "../python/choose.ts";
import { environmentAt } from "../python/environment.ts";
import { probePython, type Python } from "../python/probe.ts";
import { installedApp, installOnSuitablePython, mayChangePython } from "./attempts.ts";
import { importableFolders, unpackFiles } from "./carried-files.ts";
import { installOldSetuptools, type InstallJob } from "./packages.ts";

// What the dependencies import is known only once they are installed. If a module is missing then, the app is
// installed again on a Python that has it, or gets the setuptools that has it.

const environmentFor = ({ root, python }: InstallJob) => environmentAt(root, python.sitePackages);

function installedCode(job: InstallJob): InstalledCode {
  const environment = environmentFor(job);
  const withSlashes = (path: string) => path.replaceAll(sep, "/");
  const entryPoints = [...installedFolders(environment.sitePackages).values()].map((folder) =>
    readRecordFile({ folder }, "entry_points.txt"),
  );
  // Unlike `stat`, a listing tells `Image` from `image` on every file system, as Python does.
  const listings = new Map<string, Set<string>>();
  const root = withSlashes(environment.root);
  // Most folders that are asked for do not exist, and their parent's listing says so sooner than an error does.
  const list = (folder: string) => new Set(folder === root || has(folder) ? orUndefined(() => listFolder(folder)) : []);
  const has = (path: string): boolean => {
    const slash = path.lastIndexOf("/");
    return slash > 0 && listings.getOrInsertComputed(path.slice(0, slash), list).has(path.slice(slash + 1));
  };
  return {
    has,
    list: (folder) => [...list(folder)],
    read: (path) => orUndefined(() => readFileSync(path, "utf8")) ?? "",
    app: withSlashes(environment.app),
    importable: importableFolders(job.app.manifest, environment).map(withSlashes),
    sitePackages: withSlashes(environment.sitePackages),
    bin: withSlashes(environment.bin),
    scripts: scriptsIn(entryPoints.join("\n")),
    environment: job.app.manifest.appEnvironment,
  };
}

/** All that the executable may run. Where the builder only guessed a script, that is any of the package's own. */
function entriesOf(job: InstallJob, { scripts }: InstalledCode): Entry[] {
  const { recipe, choosesScript } = job.app.manifest;
  const { entry, preRun, postRun, commands = [] } = recipe;
  const isWrongGuess = choosesScript && entry.kind === "script" && !Object.hasOwn(scripts, entry.name);
  const own = (commands === "all" || isWrongGuess) && installedApp(job.app, environmentFor(job));
  const names = own ? Object.keys(scriptsIn(readRecordFile(own, "entry_points.txt"))) : [commands].flat();
  const further = names.map((name): Entry => ({ kind: "script", name }));
  return [entry.kind === "choice" ? undefined : entry, preRun, postRun, ...further].filter((each) => !!each);
}

/** The modules that the installed app needs at its start and lacks, each with a file that imports it. */
async function missingModules(job: InstallJob): Promise<Map<string, string>> {
  const code = installedCode(job);
  const needed = await startupModules(entriesOf(job, code), code);
  if (process.platform === "win32") for (const module of NOT_ON_WINDOWS) needed.delete(module);
  debug(`the start needs these modules that a Python may lack: ${quoteAll([...needed.keys()]) || "none"}`);
  const probed = needed.size > 0 ? await probePython(job.python.path, [...needed.keys()]) : undefined;
  return new Map([...needed].filter(([module]) => probed?.missing.includes(module)));
}

/** A Python that the app accepts and that has these standard modules, if one can be had. */
async function pythonWith(job: InstallJob, modules: string[]): Promise<Python | undefined> {
  const { app, uv, python } = job;
  const { recipe } = app.manifest;
  const removal = oldest(modules.flatMap((module) => removedIn(module) ?? []));
  const mayChange = mayChangePython(job);
  if (!mayChange && removal && pythonMatches(python.version, `>=${removal}`)) return undefined;
  const own = recipe.python ? undefined : installedApp(app, environmentFor(job))?.requiresPython;
  const request = pythonRequest(recipe, mayChange ? [ANY_PYTHON, own ?? "", removal ? `<${removal}` : ""] : []);
  if (mayChange && pythonsIn(request).length === 0) return undefined;
  debug(`the app needs a Python ${request} with ${quoteAll(modules)}`);
  return choosePythonWith(app, uv, request, modules).catch(onUserError((error) => void debug(summarize(error))));
}

async function install(job: InstallJob, policies: string[][]): Promise<InstallJob> {
  const installed = { ...job, python: await installOnSuitablePython(job, policies) };
  await unpackFiles(job.app.payload, environmentFor(installed));
  return installed;
}

/** If the app does not install on the other Python, it is put back on the first. */
function moveTo(python: Python, job: InstallJob, policies: string[][]): Promise<InstallJob> {
  return install({ ...job, python }, policies).catch((error: unknown) => {
    if (!(error instanceof UserError) || uvFailed(error, "disk")) throw error;
    debug(summarize(error));
    return install(job, policies);
  });
}

async function addSetuptools(job: InstallJob, policies: string[][]): Promise<boolean> {
  for (const cacheFlags of policies)
    if (await installOldSetuptools({ ...job, cacheFlags }).then(() => true, unlessUvFailed)) return true;
  return false;
}

/** Fills the environment with the packages and the carried files. A module that cannot be had is only a warning. */
export async function installWithNeededModules(first: InstallJob, policies: string[][]): Promise<Python> {
  const { name, recipe, pythonModules = [] } = first.app.manifest;
  let job = await install(first, policies);
  const hasAllWheels = isEmbedded(recipe, job.version);
  // The builder has seen all of it, and nothing else may be fetched.
  if (hasAllWheels && recipe.embeddedPython) return job.python;
  let missing = await missingModules(job);
  // The first choice of Python has already looked for `pythonModules`, and warned.
  const isNew = (module: string) => !pythonModules.includes(module);
  const standard = [...missing.keys()].filter((module) => isNew(module) && module !== "pkg_resources");
  const better = standard.length > 0 && (await pythonWith(job, standard));
  if (better) {
    step(`Trying Python ${better.version}, which has ${quoteAll(standard)}`, "install");
    job = await moveTo(better, job, policies);
    missing = await missingModules(job);
  }
  const ofSetuptools = SETUPTOOLS_MODULES.filter((module) => missing.has(module));
  if (ofSetuptools.length > 0 && !hasAllWheels) {
    step(`Adding setuptools, which has ${quoteAll(ofSetuptools)}`, "install");
    if (await addSetuptools(job, policies)) missing = await missingModules(job);
  }
  for (const [module, importer] of [...missing].filter(([each]) => isNew(each)))
    warn(
      `${name} may not work: ${importer} imports \`${module}\`, which Python ${job.python.version} lacks, and nothing that has it can be installed`,
    );
  return job.python;
}
