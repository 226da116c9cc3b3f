import { UserError } from "../../common/errors.ts";
import { progress, warn } from "../../common/events.ts";
import { summarize } from "../../common/messages.ts";
import { formatRequirement, parseRequirement, type Requirement } from "../../common/python/requirement.ts";
import { isLocalUrl } from "../../common/python/requirements-file.ts";
import { matches, normalizeVersion } from "../../common/python/version.ts";
import { UvError } from "../../common/uv/failures.ts";
import type { Config } from "../config/schema.ts";
import type { Context } from "../plan/context.ts";
import type { Plan, Request, Source } from "../plan/plan.ts";
import { rememberedForADay } from "../toolchain/memo.ts";
import { inspectUrl, inspectRelease, type InspectedPackage } from "./package-lookup.ts";
import { workingFolderSettings, configuredPackage, configForPackage } from "./package-table.ts";
import { AmbiguousProgram, chooseProgram, configuredEntry, applyChoice, type PackageToRun } from "./what-to-run.ts";

function readRequirement(written: string | undefined): Requirement {
  if (!written)
    throw new UserError(
      "there is no package to build",
      "name one, as in `uvbox pypi cowsay`, or set `[package] name` in `uvbox.toml`",
    );
  const requirement =
    /\.(whl|py)$|^git\+/.test(written) && !written.includes(" @") ? undefined : parseRequirement(written);
  if (requirement && !requirement.marker && !(requirement.url && isLocalUrl(requirement.url))) return requirement;
  const hint =
    "write it like `httpx`, `httpx[cli]` or `httpx>=0.28`; other sources have the commands `wheel`, `script`, `project` and `git`";
  throw new UserError(`\`${written}\` is no package on an index`, hint);
}

function planOf(requirement: Requirement, config: Config): PackageToRun["plan"] {
  const { name: distribution, extras, specifier } = requirement;
  const plan = { wheels: [], files: [] };
  const recipe = { distribution };
  if (requirement.url) return { ...plan, recipe, requirements: [formatRequirement(requirement)] };
  const { static: configured = "", dynamic: versionUrl } = config.package?.version ?? {};
  const exact = normalizeVersion(/^==([^,*]+)$/.exec(specifier)?.[1] ?? "");
  const staticVersion = exact ?? normalizeVersion(configured);
  if (staticVersion && specifier && !matches(staticVersion, specifier)) {
    throw new UserError(
      `\`[package.version] static\` is ${staticVersion}, which is not ${specifier}`,
      "make the two agree",
    );
  }
  const remote = { extras, specifier: exact ? "" : specifier, versionUrl, staticVersion };
  return { ...plan, recipe: { ...recipe, remote }, requirements: [] };
}

function lookupWarning(name: string, error: UserError): string {
  return error instanceof UvError && error.absentPackage && !error.is("unauthorized")
    ? `${name} is not on the package index, or not in the version asked for; the executables will work once it is`
    : `${name} cannot be looked at, so what it runs is not checked: ${summarize(error)}`;
}

async function planFor(context: Context, requirement: Requirement, written: string, folder: string): Promise<Plan> {
  const { config } = context;
  const plan = planOf(requirement, config);
  const choose = async (own: InspectedPackage | undefined) => {
    const entry = await configuredEntry(context, folder, own);
    const choice = await chooseProgram(context, { written, own, plan, entry });
    return { ...choice, configured: entry, release: own?.release, about: own?.about };
  };
  const look = async () => {
    progress(`Looking at ${written}`);
    if (requirement.url) return choose(await inspectUrl(context, formatRequirement(requirement)));
    return choose(await inspectRelease(context, plan.recipe));
  };
  const writtenEntry = config.project?.entry;
  const question = ["program and metadata", written, plan, config.package, writtenEntry, writtenEntry && folder];
  // The package may not be published yet, so a failed lookup is only a warning.
  const choice = await rememberedForADay(context, question, look, ({ warnings }) => warnings.length === 0).catch(
    async (error: unknown) => {
      if (!(error instanceof UserError) || error instanceof AmbiguousProgram) throw error;
      if (!context.isFrozen) warn(lookupWarning(written, error));
      return choose(undefined);
    },
  );
  // macOS and Windows ignore case, so released builds of `Flask` ran the script `flask` under an identifier made of `Flask`.
  const differsInCase = choice.name !== written && choice.name.toLowerCase() === written.toLowerCase();
  const formerName = differsInCase && !config.package?.script ? written : undefined;
  const { configured: entry, release, about } = choice;
  return { ...applyChoice(context, { plan, entry }, choice), formerName, release, about };
}

/** A package on an index. Its version and its dependencies are left to the first run. */
export function pypiSource(argument: string | undefined, request: Request): Source {
  const found = workingFolderSettings(request);
  const text = argument ?? found.config.package?.name;
  const given = readRequirement(text);
  const config = configForPackage(found.config, given.name);
  const extras = given.extras.length > 0 ? given.extras : (configuredPackage(config)?.extras ?? []);
  const written = /[\w.-]+/.exec(text as string)?.[0] as string;
  return { ...found, config, plan: (context) => planFor(context, { ...given, extras }, written, found.folder) };
}
