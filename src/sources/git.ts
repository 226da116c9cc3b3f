import { basename } from "node:path";
import { onUserError, UserError } from "../../common/errors.ts";
import { step, warn } from "../../common/events.ts";
import { requireGit } from "../../common/git.ts";
import { summarize } from "../../common/messages.ts";
import { percentDecode } from "../../common/network/credentials.ts";
import { DownloadError } from "../../common/network/download-error.ts";
import type { GitOrigin } from "../../common/payload/manifest.ts";
import { gitRequirementUrl } from "../../common/payload/remote.ts";
import type { Programs } from "../../common/python/programs.ts";
import { normalizeName } from "../../common/python/requirement.ts";
import { UvError } from "../../common/uv/failures.ts";
import { uvSettings } from "../config/uv-settings.ts";
import { readLocalWheel } from "../toolchain/local-wheels.ts";
import type { Context } from "../plan/context.ts";
import type { Plan, Request, Source } from "../plan/plan.ts";
import { bothPythons } from "../plan/python-range.ts";
import { configureProject, uvTablesOf } from "../project/configure.ts";
import { projectDependencies } from "../project/dependencies/choose.ts";
import { readProject } from "../project/read.ts";
import { checkOut } from "../toolchain/checkout.ts";
import { freshOrRemembered, isNetworkFailure } from "../toolchain/memo.ts";
import { inspectUrl, type InspectedPackage } from "./package-lookup.ts";
import { workingFolderSettings, configuredPackage } from "./package-table.ts";
import { configuredEntry, planOfPackage } from "./what-to-run.ts";

export function parseGitUrl(text: string): GitOrigin {
  const [, origin, path, ref, fragment] =
    /^(?:git\+)?((?:https?|ssh|file):\/\/[^/\s]*)(\/[^#]*?)(?:@([^@#]+))?(?:#(.*))?$/.exec(text) ?? [];
  if (!origin || !path || ref?.startsWith("-") || !URL.canParse(origin + path)) {
    throw new UserError(
      `\`${text}\` is no git URL`,
      "write it like `git+https://example.com/team/app@main` or `git+ssh://git@example.com/team/app`",
    );
  }
  const subdirectory = /(?:^|&)subdirectory=([^&]+)/.exec(fragment ?? "")?.[1];
  return {
    url: origin + path.replace(/\s/g, encodeURIComponent),
    ref: ref && percentDecode(ref),
    subdirectory: subdirectory && percentDecode(subdirectory),
  };
}

interface Repository {
  programs: InspectedPackage;
  /** The name of its lock file. */
  lock?: string;
}

function describeRepository(context: Context, git: GitOrigin): Promise<Repository> {
  return freshOrRemembered(context, ["repository's programs", git], async () => {
    requireGit(context.network.environment);
    step(`Reading ${git.url}`);
    const programs = await inspectUrl(context, gitRequirementUrl(git)).catch(async (error: unknown) => {
      const isBuildFailure = error instanceof UvError && !isNetworkFailure(error);
      if (!isBuildFailure || readProject((await checkOut(context, git)).folder).packaged) throw error;
      throw new UserError(`${git.url} holds no Python package`, "clone it, and build the folder with `uvbox project`");
    });
    const { lock } = readProject((await checkOut(context, git)).folder);
    return { programs, lock: lock && basename(lock.file) };
  });
}

/** The repository's package at its commit, with the dependencies that the repository locks. */
async function withOwnLock(context: Context, git: GitOrigin, plan: Plan): Promise<Plan> {
  const { folder, commit } = await checkOut(context, git);
  const { remote, distribution: name = "", ...recipe } = plan.recipe;
  const project = await configureProject(readProject(folder), remote?.extras ?? [], context.config);
  const wheel = await readLocalWheel(context, folder, project.python ?? project.requiresPython);
  const indexes = [...context.settings.indexes, ...uvSettings({}, uvTablesOf(project), false).indexes];
  const withIndexes = { ...context, settings: { ...context.settings, indexes } };
  const blameRepository = onUserError((error) => {
    const isFromOutside = error instanceof UvError || error instanceof DownloadError;
    const hint = isFromOutside ? error.hint : `in the repository, ${error.hint}; commit and push what changes`;
    // The checkout is temporary, so the message names the repository in its place.
    throw new UserError(error.message.replaceAll(folder, git.url), hint, error.detail);
  });
  const found = await projectDependencies(withIndexes, project, wheel).catch(blameRepository);
  const { lock, requirements, wheels, requiresPython } = found;
  if (!lock) return plan;
  const vcs = { type: "git", url: git.url, subdirectory: git.subdirectory, "commit-id": commit } as const;
  return {
    ...plan,
    lock: [...lock, { name, vcs }],
    requirements,
    wheels,
    recipe: {
      ...recipe,
      distribution: name,
      carriedVersion: commit,
      requiresPython: bothPythons(wheel.requiresPython, requiresPython),
    },
  };
}

async function planFor(context: Context, git: GitOrigin, folder: string): Promise<Plan> {
  const { package: table } = context.config;
  if (table?.version?.static || table?.version?.dynamic || table?.constraints?.dynamic?.includes("<VERSION>")) {
    throw new UserError(
      "a git source follows its ref, and has no version to choose",
      "remove `static`, `dynamic` and `<VERSION>`; pin with `@tag` in the URL",
    );
  }
  const configured = configuredPackage(context.config);
  // If the configuration gives the package's name and its script, a build needs no access to the repository.
  const repository = await describeRepository(context, git).catch((error: unknown) => {
    if (!(error instanceof UserError) || !configured || !table?.script) throw error;
    warn(`what the repository runs is not checked: ${summarize(error)}`);
    return undefined;
  });
  const own = repository?.programs;
  const written = (table?.script ? configured?.name : undefined) ?? (own as Programs).name;
  const remote = { extras: configured?.extras ?? [], specifier: "", git };
  const plan = { recipe: { distribution: normalizeName(written), remote }, requirements: [], wheels: [], files: [] };
  const entry = await configuredEntry(context, folder, own);
  const chosen = {
    ...(await planOfPackage(context, { written, own, plan, entry })),
    release: own?.release,
    about: own?.about,
  };
  if (!repository?.lock) return chosen;
  if (context.wantsLock) return withOwnLock(context, git, chosen);
  warn(`the repository has a \`${repository.lock}\`, which only \`--lock\` makes the build use`);
  return chosen;
}

/** A package in a git repository, which the user's machine clones. */
export function gitSource(url: string, request: Request): Source {
  const git = parseGitUrl(url);
  const found = workingFolderSettings(request);
  return { ...found, plan: (context) => planFor(context, git, found.folder) };
}
